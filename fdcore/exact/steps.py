"""Long computations that can be paused, and so keep to a time limit."""

from __future__ import annotations

from time import monotonic

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterable, Iterator
    from typing import TypeVar

    T = TypeVar("T")
    # Yields the work of each short step, in units of about 10 ns, and returns its result.
    Steps = Generator[int, None, T]

_ITEMS_PER_CHECK = 64


class OutOfTime(Exception):
    """The deadline has passed. Whoever gave it catches this."""


def is_past(deadline: float | None) -> bool:
    return deadline is not None and monotonic() >= deadline


def finish(steps: Steps[T], work: int | None = None, deadline: float | None = None) -> T | None:
    """The result, or None if the work runs out or the deadline passes first."""
    spent = 0
    try:
        while (work is None or spent <= work) and not is_past(deadline):
            spent += next(steps)
    except StopIteration as end:
        result: T = end.value
        return result
    return None


def in_time(items: Iterable[T], deadline: float | None) -> Iterable[T]:
    """The same items, unless the deadline passes on the way, which raises `OutOfTime`."""
    return items if deadline is None else _watched(items, deadline)


def _watched(items: Iterable[T], deadline: float) -> Iterator[T]:
    for count, item in enumerate(items):
        if not count % _ITEMS_PER_CHECK and monotonic() >= deadline:
            raise OutOfTime
        yield item
