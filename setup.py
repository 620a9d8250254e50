"""Compile every .pyx file of the package against CPython's stable ABI."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

DIRECTIVES = {
    "language_level": 3,
    "auto_pickle": False,
    "autotestdict": False,
    "binding": True,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
}

if os.environ.get("FDCORE_SANITIZE"):
    LINK_FLAGS = ["-fsanitize=address,undefined"]
    # Python's own -fwrapv would hide signed overflow from the sanitizer.
    COMPILE_FLAGS = [*LINK_FLAGS, "-O1", "-g1", "-fno-sanitize-recover=all", "-fno-wrapv"]
else:
    LINK_FLAGS = []
    COMPILE_FLAGS = ["-O2", "-g0"]


def extension(source: Path) -> Extension:
    return Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        include_dirs=["fdcore"],
        depends=["fdcore/_machine.h"],
        define_macros=[("Py_LIMITED_API", "0x030B0000")],
        py_limited_api=True,
        extra_compile_args=COMPILE_FLAGS,
        extra_link_args=LINK_FLAGS,
    )


setup(
    ext_modules=cythonize(
        [extension(source) for source in sorted(Path("fdcore").rglob("*.pyx"))],
        build_dir="build/cython",
        compiler_directives=DIRECTIVES,
    ),
    options={
        "bdist_wheel": {"py_limited_api": "cp311"},
        "build_ext": {"parallel": os.cpu_count()},
    },
)
