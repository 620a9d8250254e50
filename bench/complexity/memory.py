"""How much memory a piece of work keeps, in Python objects and in the kernels together."""

from __future__ import annotations

import ctypes
import gc
import platform
import tracemalloc
from collections.abc import Callable
from typing import Any

_SMALL = 512  # Python takes larger objects from malloc, and smaller ones from pools of its own.


class _MallocInfo(ctypes.Structure):
    _fields_ = tuple(
        (name, ctypes.c_size_t)
        for name in (
            "arena", "ordblks", "smblks", "hblks", "hblkhd", "usmblks", "fsmblks", "uordblks",
            "fordblks", "keepcost",
        )
    )  # fmt: skip


def _allocated(mallinfo: Any) -> int:
    gc.collect()
    info = mallinfo()
    return int(info.uordblks + info.hblkhd)


def bytes_kept(work: Callable[..., object], prepare: Callable[[], tuple[Any, ...]]) -> int | None:
    """What `work(*prepare())` adds to its arguments. None without glibc 2.33 or later."""
    is_glibc = platform.libc_ver()[0] == "glibc"
    mallinfo = getattr(ctypes.CDLL(None), "mallinfo2", None) if is_glibc else None
    if mallinfo is None:
        return None
    mallinfo.restype = _MallocInfo
    arguments = prepare()
    before = _allocated(mallinfo)
    work(*arguments)
    large = _allocated(mallinfo) - before

    arguments = prepare()  # A second run, since tracing itself calls malloc.
    tracemalloc.start()
    work(*arguments)
    gc.collect()
    small = sum(trace.size for trace in tracemalloc.take_snapshot().traces if trace.size <= _SMALL)
    tracemalloc.stop()
    return large + small
