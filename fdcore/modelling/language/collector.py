"""Keeps Python's cycle collector from walking a large model again and again as it is built."""

import gc
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

_MANY = 10_000
_UNCHANGED = nullcontext()


def allocating(count: int) -> AbstractContextManager[None]:
    """For a block that makes about `count` objects, none of them in a cycle."""
    return _paused() if count >= _MANY and gc.isenabled() else _UNCHANGED


@contextmanager
def _paused() -> Iterator[None]:
    gc.disable()
    try:
        yield
    finally:
        gc.enable()
