"""The check of the layers finds what it should. `.ci/run lint` applies it to the package."""

import runpy
from pathlib import Path

import pytest

faults = runpy.run_path(str(Path(__file__).parents[1] / ".ci" / "check_imports.py"))["faults"]


def faults_with(folder, text, name="kernel/low.pyx"):
    files = {"search/high.py": "", "kernel/peer.pxd": "cimport fdcore.kernel.low", name: text}
    for path, contents in files.items():
        (folder / "fdcore" / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / "fdcore" / path).write_text(contents)
    return faults(folder / "fdcore")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("import os, fdcore.search.high as high", "low.pyx:1: imports fdcore.search.high"),
        ("def f():\n    from fdcore.search import (\n  a,  # (b)\n  high,\n)", "low.pyx:2: imp"),
        ("if TYPE_CHECKING:\n    pass\nelse:\n    from ..search.high import x", "low.pyx:4: imp"),
        ("from fdcore.kernel.peer cimport x", "a cycle: "),
        ("from . cimport peer", "a cycle: "),
    ],
)
def test_a_fault_is_found(tmp_path, text, expected):
    (fault,) = faults_with(tmp_path, text)
    assert expected in fault


def test_types_docstrings_and_comments_import_nothing(tmp_path):
    line = "import fdcore.search.high\n"
    assert not faults_with(tmp_path, f'"""\n{line}"""\n# {line}if TYPE_CHECKING:\n\n    {line}')


def test_a_new_folder_must_be_given_a_layer(tmp_path):
    assert faults_with(tmp_path, "", "novel/thing.py") == ["fdcore.novel.thing is in no layer"]
