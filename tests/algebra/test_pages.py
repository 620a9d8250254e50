"""The manual's pages on the algebra and the thesis match the code."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


@pytest.mark.parametrize("name", ["algebra.md", "presolve.md"])
def test_the_examples_run(name: str) -> None:
    page = (ROOT / "docs" / name).read_text(encoding="utf-8")
    examples = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    assert examples
    exec("\n".join(examples), {})


def test_the_map_of_the_thesis_names_code_and_tests_that_exist() -> None:
    page = (ROOT / "docs" / "thesis.md").read_text(encoding="utf-8")
    references = re.findall(r"`([\w/]+\.(?:py|pyx|pxd))(?:::(\w+))?`", page)
    assert references
    for path, name in references:
        text = (ROOT / ("tests" if "test_" in path else "fdcore") / path).read_text(
            encoding="utf-8"
        )
        assert not name or re.search(rf"def .*\b{name}\(", text), (path, name)
