"""The code on the reference page runs, and the page mentions every public function."""

import re
from pathlib import Path

import pytest

import fdcore as fd

DOCS = Path(__file__).parents[2] / "docs"
PAGE = (DOCS / "api.md").read_text(encoding="utf-8")


def test_the_examples_run():
    examples = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
    assert examples
    exec("\n".join(examples), {})


def test_the_examples_about_data_run():
    pytest.importorskip("pandas")
    page = (DOCS / "data.md").read_text(encoding="utf-8")
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), {})


def test_every_function_is_mentioned():
    assert [name for name in fd.__all__ if name.islower() and f"{name}" not in PAGE] == []
