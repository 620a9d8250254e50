"""The code on the reference page runs, and the page mentions every public function."""

import re
from pathlib import Path

import fdcore as fd

PAGE = (Path(__file__).parents[2] / "docs" / "api.md").read_text(encoding="utf-8")


def test_the_examples_run():
    examples = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
    assert examples
    exec("\n".join(examples), {})


def test_every_function_is_mentioned():
    assert [name for name in fd.__all__ if name.islower() and f"{name}" not in PAGE] == []
