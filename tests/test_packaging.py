"""What a user meets around installing. `.ci/run packages` installs the packages themselves."""

import shutil
import subprocess
import sys
from pathlib import Path

import fdcore


def test_a_source_folder_that_is_not_compiled_says_so(tmp_path):
    compiled = shutil.ignore_patterns("*.so", "*.pyd", "__pycache__")
    shutil.copytree(Path(fdcore.__file__).parent, tmp_path / "fdcore", ignore=compiled)
    command = [sys.executable, "-c", "import fdcore; fdcore.Model()"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "is not compiled. Leave the source folder" in done.stderr.splitlines()[-1]
