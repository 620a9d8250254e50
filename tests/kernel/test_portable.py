"""The path for compilers without gcc's built-ins. FDCORE_PORTABLE=1 builds everything with it."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

HERE = Path(__file__).parent
COMPILER = shutil.which("g++") or shutil.which("clang++")


@pytest.mark.skipif(COMPILER is None, reason="needs g++ or clang++")
def test_portable_arithmetic_agrees_with_the_built_in(tmp_path):
    program, headers = tmp_path / "portable", HERE.parents[1] / "fdcore" / "kernel"
    flags = ["-std=c++17", "-fwrapv", "-DFD_PORTABLE", f"-I{headers}"]
    plain = {name: value for name, value in os.environ.items() if name != "LD_PRELOAD"}
    subprocess.run([COMPILER, *flags, HERE / "portable.cpp", "-o", program], check=True, env=plain)
    output = subprocess.run([program], capture_output=True, text=True, check=False, env=plain)
    assert output.stdout == "agreed"
