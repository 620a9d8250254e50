"""One search as its caller sees it: steps that hand over rows, until it is finished."""

from __future__ import annotations

from time import monotonic

from fdcore.search.pool import Pool, as_bytes
from fdcore.search.portfolio import Portfolio
from fdcore.search.tree._tree_search import gather
from fdcore.search.tree.steering import NEVER

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Self

    from fdcore.problem.options import Options
    from fdcore.problem.query import Query
    from fdcore.search.pool import Batch
    from fdcore.statistics import Statistics
    from fdcore.store.flat_store import FlatStore

VALUE_BYTES = 8


class Run:
    """The subsolvers take turns in the caller's thread. Closing leaves the store as it was.

    A subclass that puts the work elsewhere overrides `_begin`, `_advance`, `_work_done` and
    `_dismiss`, and sets `_is_working`.
    """

    def __init__(
        self, store: FlatStore, query: Query, options: Options, deadline: float | None = None
    ) -> None:
        self.objective: int | None = None
        self.values: Sequence[int] | None = None  # Of all variables in the last solution, if known.
        self._store, self._query = store, query
        self._pool = Pool(query, deadline, options.stop, options.gap)
        self._limit = NEVER if query.limit is None else query.limit
        if query.distinct is None and query.objective is None:
            self._limit = min(self._limit, 1)
        self._ready: list[Batch] = []
        self._solutions = 0
        self._is_working = True
        self._started = monotonic()
        self._final: Statistics | None = None
        self._has_found = False  # The last step gave a solution.
        self._outer_stop = store.must_stop
        if options.stop is not None:
            store.must_stop = self._pool.is_cut_short
        try:
            self._begin(options)
        except BaseException:
            store.must_stop = self._outer_stop
            raise

    def _begin(self, options: Options) -> None:
        self._portfolio = Portfolio(self._store, self._query, options, self._pool)
        self._is_working = not (self._portfolio.is_finished or self._pool.is_exhausted)

    def _advance(self, room: int, work: int) -> None:
        """Work or wait for about 50 ms at most, and less once the pool has something."""
        portfolio = self._portfolio
        portfolio.take_turn(room, work)
        self._is_working = not (self._pool.is_over() or portfolio.is_finished)

    def _work_done(self) -> Statistics:
        return self._portfolio.statistics()

    def _dismiss(self) -> None:
        self._portfolio.close()

    @property
    def is_finished(self) -> bool:
        if self._final is not None or self._solutions >= self._limit:
            return True
        return not (self._is_working or self._has_more())

    def _has_more(self) -> bool:
        return bool(self._ready or self._pool.batches) or self._pool.answer is not None

    @property
    def is_exhausted(self) -> bool:
        """Whether every solution that was asked for has been handed over, and there is no other."""
        is_one_enough = self._query.distinct is None and self._query.objective is None
        if is_one_enough and self._solutions:
            return False
        return self._pool.is_exhausted and not self._has_more()

    @property
    def bound(self) -> int | None:
        """No solution has a better objective."""
        pool = self._pool
        if self._query.objective is None:
            return None
        cost = pool.cutoff if pool.is_exhausted else pool.bound
        return None if cost is None else pool.sign * cost

    @property
    def core(self) -> list[int]:
        """If there is no solution: assumptions that cannot hold together."""
        return [each for each in dict.fromkeys(self._query.assumptions) if each in self._pool.core]

    @property
    def method(self) -> str:
        """The subsolver that found the latest solution or bound."""
        return self._pool.finder if self._has_found else self._pool.method

    def take_notes(self) -> list[str]:
        """Lines for a log, such as what presolve did."""
        notes, self._pool.notes = self._pool.notes, []
        return notes

    def step(self, room: int = 4096, work: int = NEVER // 2) -> tuple[int, bytes]:
        """Search for one slice. Returns how many solutions that found, and their rows of int64.

        While a tree search is alone, `work` ends the slice if the clock has not.
        """
        self._has_found = False
        if self.is_finished:
            return 0, b""
        try:
            if not self._has_more():
                self._advance(room if self._query.report else NEVER // 2, work)
            self._ready = self._ready or self._collect()
        except BaseException:
            self._is_working = False
            self._pool.is_dismissed = True
            raise
        return self._hand_over(room) if self._ready else (0, b"")

    def _collect(self) -> list[Batch]:
        pool = self._pool
        with pool.lock:
            batches, pool.batches = pool.batches, []
            values, cost, finder, pool.answer = pool.answer, pool.cutoff, pool.finder, None
        if values is not None:
            if finder != "tree" or pool.is_presolved:
                self._check(values, finder)
            self.values = values
            batches.append((1, gather(as_bytes(values), self._query.report), cost))
        return batches

    def _check(self, values: Sequence[int], finder: str) -> None:
        """A solution from another store must solve the problem as the caller stated it."""
        from fdcore.problem.checking import violation

        if broken := violation(self._store.problem, values):
            raise RuntimeError(f"a fault in fdcore: a solution from {finder!r} breaks {broken}")

    def _hand_over(self, room: int) -> tuple[int, bytes]:
        count, rows, cost = self._ready.pop(0)
        row_bytes = VALUE_BYTES * len(self._query.report)
        taken = min(count, room if row_bytes else count, self._limit - self._solutions)
        if taken < count:
            # A view, so that taking a large batch row by row does not copy it each time.
            view, end = memoryview(rows), taken * row_bytes
            self._ready.insert(0, (count - taken, view[end:], cost))  # type: ignore[arg-type]
            rows = view[:end].tobytes()
        self._solutions += taken
        self._has_found = True
        if self._query.objective is not None and cost is not None:
            self.objective = self._pool.sign * cost
        return taken, bytes(rows)

    def tighten(self, value: int) -> None:
        """Somebody else has reached this objective, so look only for better."""
        cost = self._pool.sign * value
        self._pool.tighten(cost)
        self._ready = [each for each in self._ready if each[2] is None or each[2] < cost]

    def statistics(self) -> Statistics:
        if self._final is not None:
            return self._final
        statistics = self._work_done()
        statistics.solutions = self._solutions
        statistics.time = monotonic() - self._started
        return statistics

    def close(self) -> None:
        if self._final is None:
            self._pool.is_dismissed = True
            try:
                self._dismiss()
            finally:
                self._store.must_stop = self._outer_stop
                self._final = self.statistics()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
