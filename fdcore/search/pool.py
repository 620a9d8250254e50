"""What the subsolvers of one search share: solutions, bounds, clauses and the verdict."""

from __future__ import annotations

from _thread import allocate_lock
from time import monotonic

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Container, Iterable, Sequence
    from typing import Any

    from fdcore.problem.query import Query

    # A count of solutions, their rows of int64, and the cost of the last if there is an objective.
    Batch = tuple[int, bytes, int | None]


class Pool:
    """A *cost* is the objective, negated if that is maximised. Without an objective it is 0."""

    def __init__(
        self, query: Query, deadline: float | None = None, stop: Any = None, gap: float = 0
    ) -> None:
        self.sign = -1 if query.maximize else 1
        self.deadline = deadline
        self._objective, self._stop, self._gap = query.objective, stop, gap
        self.lock = allocate_lock()

        # For subsolvers to build on. It solves the problem that they work on.
        self.best: Sequence[int] | None = None  # By flat variable.
        self.cost: int | None = None
        self.version = 0  # Counts the changes of `best`.
        self.width: int | None = None  # Any further variables are their finder's own.
        self.is_presolved = False
        self.relaxed: Sequence[float] | None = None  # The relaxation's solution at the root.
        self.clauses: list[tuple[object, bytes]] = []  # What each twin tree search has exported.

        # For the caller.
        self.answer: Sequence[int] | None = None  # The best solution, until the caller takes it.
        self.finder = ""  # Of the answer.
        self.answerers: Container[str] | None = None  # If not None, others only prove.
        self.batches: list[Batch] = []
        self.cutoff: int | None = None  # Only cheaper solutions are wanted.
        self.bound: int | None = None  # No solution that is wanted is cheaper.
        self.is_exhausted = False
        self.is_dismissed = False
        self.core: set[int] = set()
        self.method = ""  # Who made the latest progress.
        self.notes: list[str] = []
        self._assumptions = query.assumptions

    def offer(self, values: Sequence[int], name: str) -> bool:
        """Report a solution that has been checked. Returns whether it is the best so far."""
        cost = 0 if self._objective is None else self.sign * values[self._objective]
        with self.lock:
            is_best = self.cost is None or cost < self.cost
            if is_best:
                self.best, self.cost = self._fitted(values), cost
                self.version += 1
            if (self.answerers is None or name in self.answerers) and self._lower_cutoff(cost):
                self.answer = self.best if is_best else values
                self.finder = self.method = name
        return is_best

    def _fitted(self, values: Sequence[int]) -> Sequence[int]:
        if self.width is None:
            return values
        from array import array

        return array("q", as_bytes(values)[: 8 * self.width])

    def adopt_problem(self, width: int, is_presolved: bool) -> None:
        """From now on, subsolvers work on a problem with this many variables."""
        self.width, self.is_presolved = width, is_presolved
        if is_presolved:  # The best may have been ruled out, in favour of one as good.
            self.best = self.cost = None
        elif self.best is not None:
            self.best = self._fitted(self.best)

    def publish(self, count: int, rows: bytes, cost: int | None = None) -> None:
        """Report rows of an enumeration, or the row of a solution whose other values are gone."""
        with self.lock:
            if count and (cost is None or self._lower_cutoff(cost)):
                self.batches.append((count, rows, cost))

    def tighten(self, cost: int) -> None:
        """A solution of this cost is known elsewhere. Drop what is no better."""
        with self.lock:
            if self._lower_cutoff(cost):
                self.answer = None
            self.batches = [each for each in self.batches if each[2] is None or each[2] < cost]

    def _lower_cutoff(self, cost: int) -> bool:
        if self.cutoff is not None and cost >= self.cutoff:
            return False
        self.cutoff = cost
        if self._objective is not None and self.bound is not None and self.bound >= cost:
            self.bound, self.is_exhausted = cost, True
        return True

    def raise_bound(self, cost: int, name: str) -> None:
        with self.lock:
            if self._objective is None or (self.bound is not None and cost <= self.bound):
                return
            if self.cost is not None:
                cost = min(cost, self.cost)
            self.bound, self.method = cost, name
            if self.cutoff is not None and cost >= self.cutoff:
                self.bound, self.is_exhausted = self.cutoff, True

    def exhaust(self, name: str, core: Iterable[int] | None = None) -> None:
        """Report that nothing beats the best solution. `core` is the assumptions that it needs."""
        cost, cutoff = self.cost, self.cutoff
        if cost is not None and (cutoff is None or cost < cutoff):
            self.raise_bound(cost, name)  # An answerer has yet to find one as good.
        else:
            self.conclude(name, core)

    def conclude(self, name: str, core: Iterable[int] | None = None) -> None:
        """Every solution that is wanted has been handed in."""
        with self.lock:
            if not self.is_exhausted:
                self.is_exhausted, self.method = True, name
                self.core.update(self._assumptions if core is None else core)

    def is_cut_short(self) -> bool:
        """Whether the caller waits no longer."""
        if self.is_dismissed or (self.deadline is not None and monotonic() >= self.deadline):
            return True
        return self._stop is not None and bool(self._stop.is_set())

    def is_set(self) -> bool:
        """A pool can be the `stop` of a search within its own."""
        return self.is_over()

    def is_over(self) -> bool:
        """Whether further work is in vain. Long steps ask this now and then."""
        cutoff, bound = self.cutoff, self.bound
        if self.is_exhausted or (cutoff is not None and self._objective is None):
            return True
        if self._gap and cutoff is not None and bound is not None:
            return cutoff - bound <= self._gap * abs(cutoff) or self.is_cut_short()
        return self.is_cut_short()


def as_bytes(values: Sequence[int]) -> bytes:
    """The values as int64."""
    if isinstance(values, memoryview):
        return values.tobytes()
    from array import array

    return array("q", values).tobytes()
