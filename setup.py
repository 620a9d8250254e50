"""Compile every .pyx file of the package against CPython's stable ABI."""

import compileall
import os
import re
import shutil
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

DIRECTIVES = {
    "language_level": 3,
    "auto_pickle": False,
    "autotestdict": False,
    # Plain built-in functions are quicker to call. These signatures let stubtest check them.
    "binding": False,
    "embedsignature": True,
    "embedsignature.format": "clinic",
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
}
JOBS = os.cpu_count() or 1
OPTIONS = {"bdist_wheel": {"py_limited_api": "cp311"}, "build_ext": {"parallel": JOBS}}
MACROS = [("Py_LIMITED_API", "0x030B0000")]
LIBRARIES = ["m"]

if os.environ.get("FDCORE_SANITIZE"):
    BUILD = Path("build/sanitize")
    LINK_FLAGS = ["-fsanitize=address,undefined"]
    # Python's own -fwrapv would hide signed overflow from the sanitizer.
    COMPILE_FLAGS = [*LINK_FLAGS, "-Og", "-g1", "-fno-sanitize-recover=all", "-fno-wrapv"]
    # Cython's conversion to __int128 shifts into the sign bit, which gcc and clang define.
    COMPILE_FLAGS.append("-fno-sanitize=shift-base")
else:
    BUILD = Path("build")
    LINK_FLAGS = ["-Wl,-x" if sys.platform == "darwin" else "-s"]  # Strip the symbols.
    # Packing the fields of a trail entry into vectors costs more than storing them one by one.
    COMPILE_FLAGS = ["-O2", "-g0", "-fwrapv", "-fno-tree-slp-vectorize"]
COMPILE_FLAGS.append("-Wno-unused-function")  # Cython writes many.
OPTIONS["build"] = {"build_base": str(BUILD)}

# Without gcc's built-ins: see kernel/_wide.h, which needs C++. This is also the way to MSVC.
IS_PORTABLE = bool(os.environ.get("FDCORE_PORTABLE"))
if IS_PORTABLE:
    OPTIONS["build"] = {"build_base": str(BUILD / "portable")}
    MACROS.append(("FD_PORTABLE", None))
    COMPILE_FLAGS.append("-std=c++17")

if sys.platform == "win32" and IS_PORTABLE:
    COMPILE_FLAGS, LINK_FLAGS, LIBRARIES = ["/O2", "/std:c++17"], [], []
elif sys.platform == "win32":  # MinGW has __int128. Its runtime is linked in.
    OPTIONS["build_ext"]["compiler"] = "mingw32"
    MACROS.append(("MS_WIN64", None))
    LIBRARIES = ["python3", "winpthread"]
    LINK_FLAGS.append("-static")


# A `def` becomes a wrapper, which unpacks the arguments, and a body, which this declares.
BODY = re.compile(r"^static (PyObject \*|\w+ )(__pyx_pf_\w+)\((.*)\); /\* proto \*/$", re.MULTILINE)
CALL_OF_BODY = re.compile(r"__pyx_r = ((__pyx_pf_\w+)\(.*\));$", re.MULTILINE)
TYPED_ARGUMENT = re.compile(r"struct __pyx_obj_\w+ \*(\w+)")


def with_guards(source: str) -> str:
    """A copy of Cython's C with a guard at each entry from Python: see kernel/_memory.pxd."""
    text = Path(source).read_text(encoding="utf-8")
    if "fd_innermost_guard" not in text or Path(source).stem == "_memory":
        return source
    bodies = {name: (result, arguments) for result, name, arguments in BODY.findall(text)}

    def guarded(call: re.Match[str]) -> str:
        result, arguments = bodies[call[2]]
        failure = "NULL" if "*" in result else "-1"
        subject = [*TYPED_ARGUMENT.findall(arguments), "NULL"][0]
        return f"FD_GUARDED(__pyx_r, {failure}, {subject}, {call[1]});"

    text, count = CALL_OF_BODY.subn(guarded, text)
    if not count and re.search(r"__pyx_pf_\w+(?<!__dealloc__)\(", text):
        raise RuntimeError(f"no entry to guard in {source}: Cython's output has changed")
    text = BODY.sub(r"FD_GUARDED_BODY \g<0>", text)
    copy = Path(source).with_suffix(".guarded.c")
    if not copy.exists() or copy.read_text(encoding="utf-8") != text:
        copy.write_text(text, encoding="utf-8")
    return str(copy)


def as_compiled(source: str) -> str:
    source = with_guards(source)
    return str(shutil.copy2(source, source + "pp")) if IS_PORTABLE else source


class BuildKernels(build_ext):
    """Runs Cython on all cores, and only when compiling: metadata and an sdist need no C."""

    def run(self):
        if self.editable_mode:
            # pip's folder is new each time, so it would have unchanged modules compiled again.
            self.build_lib = str(BUILD / "editable")
        super().run()
        if self.inplace:
            # pip writes bytecode only for a regular install. fzn-fdcore starts faster with it.
            compileall.compile_dir("fdcore", quiet=1)

    def build_extensions(self):
        translated = cythonize(
            self.extensions,
            build_dir="build/cython",
            compiler_directives=DIRECTIVES,
            nthreads=JOBS,
            cache=os.environ.get("CYTHON_CACHE_DIR", False),
        )
        by_name = {module.name: module for module in translated}
        for module in self.extensions:
            module.sources = [as_compiled(source) for source in by_name[module.name].sources]
        super().build_extensions()


def extension(source: Path) -> Extension:
    return Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        include_dirs=["fdcore", source.parent.as_posix()],
        depends=["setup.py", *sorted(path.as_posix() for path in Path("fdcore").rglob("*.h"))],
        define_macros=MACROS,
        libraries=LIBRARIES,
        py_limited_api=True,
        extra_compile_args=COMPILE_FLAGS,
        extra_link_args=LINK_FLAGS,
    )


if __name__ == "__main__":
    setup(
        ext_modules=[extension(source) for source in sorted(Path("fdcore").rglob("*.pyx"))],
        cmdclass={"build_ext": BuildKernels},
        options=OPTIONS,
    )
