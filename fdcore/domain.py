"""A snapshot of the values that a variable can still take."""

from __future__ import annotations

from bisect import bisect_right

from fdcore.errors import ModelError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

_RUNS_SHOWN = 8


class Domain:
    """Sorted runs `(low, high)`, each holding low, low + step, ... up to high."""

    __module__ = "fdcore"
    __slots__ = ("runs", "step")

    def __init__(self, runs: Sequence[tuple[int, int]], step: int = 1) -> None:
        self.runs = tuple(runs)
        self.step = step

    @property
    def min(self) -> int:
        return self._run(0)[0]

    @property
    def max(self) -> int:
        return self._run(-1)[1]

    @property
    def size(self) -> int:
        return sum((high - low) // self.step + 1 for low, high in self.runs)

    def _run(self, index: int) -> tuple[int, int]:
        if not self.runs:
            raise ModelError("the domain is empty, because the store is inconsistent")
        return self.runs[index]

    def __len__(self) -> int:
        return self.size

    def __bool__(self) -> bool:
        return bool(self.runs)

    def __contains__(self, value: int) -> bool:
        index = bisect_right(self.runs, value, key=lambda run: run[0]) - 1
        if index < 0:
            return False
        low, high = self.runs[index]
        return value <= high and (value - low) % self.step == 0

    def __iter__(self) -> Iterator[int]:
        for low, high in self.runs:
            yield from range(low, high + 1, self.step)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Domain):
            return NotImplemented
        if self.step == other.step:
            return self.runs == other.runs
        # With unequal steps, equal domains have a run for every second value at least.
        return self.size == other.size and all(a == b for a, b in zip(self, other, strict=True))

    def __hash__(self) -> int:
        return hash((self.min, self.max, self.size) if self else ())

    def __repr__(self) -> str:
        parts = [self._show(low, high) for low, high in self.runs[:_RUNS_SHOWN]]
        if len(self.runs) > _RUNS_SHOWN:
            parts[-1:] = ["...", self._show(*self.runs[-1])]
        return f"Domain({', '.join(parts)})"

    def _show(self, low: int, high: int) -> str:
        if low == high:
            return str(low)
        return f"{low}..{high}" + (f" step {self.step}" if self.step > 1 else "")
