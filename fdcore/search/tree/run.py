"""One search: it owns the limits and the results, and runs the compiled walk in slices."""

from __future__ import annotations

from time import monotonic

from fdcore.errors import ModelError
from fdcore.search.tree._tree_search import DEAD_ENDS, EXHAUSTED, SLOW, SOLUTION, TreeSearch
from fdcore.search.tree.planning import make_plan
from fdcore.search.tree.steering import NEVER, Strategy

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Mapping
    from typing import Self

    from fdcore.problem.options import Options
    from fdcore.problem.query import Query
    from fdcore.statistics import Statistics
    from fdcore.store.flat_store import FlatStore

_SLICE = 0.05  # Seconds. Shorter slices lose time waiting for the GIL.


class Run:
    """A search under way. It works inside a push of the store, which `close` pops."""

    def __init__(
        self, store: FlatStore, query: Query, options: Options, deadline: float | None = None
    ) -> None:
        self.is_finished = True
        self.is_exhausted = False
        self.objective: int | None = None
        self.bound: int | None = None
        self.core: list[int] = []
        self._store, self._query, self._deadline = store, query, deadline
        self._sign = -1 if query.maximize else 1
        self._started = monotonic()
        self._depth = store.depth
        self._walk: TreeSearch | None = None
        self._final: Statistics | None = None
        self._limit = NEVER if query.limit is None else min(query.limit, NEVER)
        self._wants_one = query.distinct is None and query.objective is None
        try:
            self._begin(options)
        except BaseException:
            self.close()
            raise

    def _begin(self, options: Options) -> None:
        store, query = self._store, self._query
        if not self._settle():
            return
        store.push()
        plan, first_default = make_plan(store, query)
        hint = [plan.atom(variable, "==", value) for variable, value in (query.hint or {}).items()]
        if query.neighbourhood is not None:
            plan.roots(query.neighbourhood.variables)
        if query.known_solution is not None:
            plan.know_solution(_extend(store, query.known_solution, options))
        if not self._settle():
            return
        plan.finish()
        self._walk = TreeSearch(plan, options.seed % 2**64)
        self._walk.patience = store.patience
        self._strategy = Strategy(self._walk, plan, first_default, query, options, hint)
        self.is_finished = self._limit <= 0
        self._read_bound(self._walk)

    def _settle(self) -> bool:
        self.is_exhausted = not self._store.sync(self._deadline)
        return self._store.is_settled and not self.is_exhausted

    def step(self, room: int = 4096, work: int | None = None) -> tuple[int, bytes]:
        """Search for one slice. Returns how many solutions that found, and their rows of int64.

        `work` ends the slice by a count of operations, where otherwise the clock does.
        """
        walk = self._walk
        if walk is None or self.is_finished:
            return 0, b""
        if self._query.objective is not None or self._wants_one:
            room = 1
        elif not self._query.report:
            room = NEVER
        before = walk.solutions
        end = monotonic() + (_SLICE if work is None else float("inf"))
        if self._deadline is not None:
            end = min(end, self._deadline)
        try:
            stop = self._run_slice(walk, end, work, min(before + room, self._limit))
        except BaseException:
            self.is_finished = True
            raise
        count = walk.solutions - before
        if count and self._query.objective is not None:
            self.objective = self._sign * walk.objective
            self._strategy.after_improvement()
        has_enough = walk.solutions >= (1 if self._wants_one else self._limit)
        self.is_exhausted = stop == EXHAUSTED and not (self._wants_one and has_enough)
        self.is_finished = self.is_exhausted or has_enough
        self.is_finished |= self._deadline is not None and monotonic() >= self._deadline
        self.core = [self._query.assumptions[index] for index in sorted(set(walk.core))]
        self._read_bound(walk)
        return count, walk.take_rows()

    def _run_slice(self, walk: TreeSearch, end: float, work: int | None, solutions: int) -> int:
        last_work = NEVER if work is None else walk.work + work
        while True:
            stop = walk.run(end - monotonic(), last_work, solutions, self._strategy.next_turn)
            self._store.raise_callback_error()
            if stop == DEAD_ENDS:
                self._strategy.take_turn()
            elif stop == SLOW:
                if self._store.shortcut():
                    walk.accept_shortcut()
            else:
                return EXHAUSTED if stop == SOLUTION and walk.is_exhausted else stop

    def _read_bound(self, walk: TreeSearch) -> None:
        if self._query.objective is None:
            return
        if self.is_exhausted:
            self.bound = self.objective
        elif not walk.is_exhausted:
            self.bound = self._sign * min(walk.bound, self._strategy.best)

    @property
    def work(self) -> int:
        """The operations done so far, in the units that `step` takes."""
        return 0 if self._walk is None else self._walk.work

    def tighten(self, value: int) -> None:
        """Somebody else has reached this objective, so look only for better."""
        if self._walk is not None and not self.is_finished:
            self._strategy.tighten(self._sign * value)

    def statistics(self) -> Statistics:
        if self._final is not None:
            return self._final
        statistics = self._store.statistics()
        statistics.time = monotonic() - self._started
        if self._walk is not None:
            statistics.nodes = self._walk.nodes
            statistics.failures += self._walk.failures
            statistics.solutions = self._walk.solutions
            statistics.nogoods = self._walk.nogoods
            statistics.peak_depth = self._walk.peak_depth
            statistics.restarts = self._strategy.restarts
        return statistics

    def close(self) -> None:
        if self._final is None:
            self._final = self.statistics()
            self.is_finished = True
            self._walk = None
            while self._store.depth > self._depth:
                self._store.pop()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def _extend(store: FlatStore, values: Mapping[int, int], options: Options) -> list[int]:
    """The values of all kernel variables in a solution that has these values."""
    from fdcore.kernel._store import KERNEL_BASE
    from fdcore.problem.query import Query

    for variable in values:
        store.kernel.view_of(variable)
    store.push()
    try:
        everything = range(KERNEL_BASE, KERNEL_BASE + store.kernel.variable_count)
        for variable, value in values.items():
            store.narrow(variable, "==", value)
        with Run(store, Query(everything), options.replace(learning=False)) as run:
            while not run.is_finished:
                count, rows = run.step()
                if count:
                    return list(memoryview(rows).cast("q"))
        raise ModelError("known_solution does not extend to a solution")
    finally:
        store.pop()
