"""Branch and cut as a subsolver, whose share of the work follows what its bound is worth."""

from __future__ import annotations

from fdcore.relaxation._builder import Builder
from fdcore.relaxation._relaxation import Relaxation
from fdcore.relaxation.building import build
from fdcore.search.pool import as_bytes
from fdcore.search.relaxed._branch_and_cut import BranchAndCut
from fdcore.search.relaxed.worth import Worth
from fdcore.search.subsolver import Subsolver
from fdcore.search.tree._plan import Plan
from fdcore.search.tree.subsolver import _extend
from fdcore.statistics import Statistics

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fdcore.search.context import Context

_WORK_PER_POSTING = 100
_WORK_PER_SLICE = 2_000_000  # Between looks at the clock.


def create(context: Context) -> Subsolver | None:
    return RelaxedSearch(context)


class RelaxedSearch(Subsolver):
    name = "relaxation"
    proves = True

    def __init__(self, context: Context) -> None:
        self._context, self._pool, self._worth = context, context.pool, Worth(context)
        self.share = self._worth.share
        self._steps: Iterator[int] = self._work()
        self._statistics = Statistics()
        self._seen_version = self._seen_root_solves = 0
        self._slice = _WORK_PER_SLICE

    def advance(self, work: int) -> int:
        spent = 0
        while spent < work and not self.is_finished and not self._pool.is_over():
            self._slice = min(work - spent, _WORK_PER_SLICE)
            step = next(self._steps, None)
            self.is_finished = step is None
            spent += step or 0
        self._worth.spent += spent
        self.share = self._worth.share
        return spent

    def _work(self) -> Iterator[int]:
        """Everything that it does, in steps. Each yields its work."""
        context, pool = self._context, self._pool
        store = context.new_store()
        if not store.sync(pool.deadline):
            pool.exhaust(self.name)
        if not (store.consistent and store.is_settled):
            return
        yield _WORK_PER_POSTING * context.size
        builder = Builder(store.kernel)
        yield from build(builder, store.problem.constraints)
        relaxation = Relaxation(builder, context.objective, context.sign)
        plan = Plan(store.kernel, False)
        if context.query.known_solution is not None:
            plan.know_solution(_extend(store, context.query.known_solution, context.options))
        plan.read_everything()
        if not store.sync(pool.deadline):  # Asking for a column can give a variable its root.
            pool.exhaust(self.name)
        if not (store.consistent and store.is_settled):
            return
        learns = context.options.learning is not False
        search = BranchAndCut(relaxation, plan, context.seed % 2**64, learns)
        self._worth.begin(relaxation.bound)
        counted = 0
        while not search.is_exhausted:
            yield relaxation.work - counted
            counted = relaxation.work
            self._listen(search)
            search.run(self._slice)
            store.raise_callback_error()
            if relaxation.has_lost_solution:
                raise AssertionError("the relaxation excludes the known solution")
            self._report(search, relaxation)
        pool.exhaust(self.name)
        yield relaxation.work - counted

    def _listen(self, search: BranchAndCut) -> None:
        pool = self._pool
        version, best = pool.version, pool.best
        for cost in (pool.cutoff, pool.cost):
            if cost is not None:
                search.tighten(cost)
        if version != self._seen_version and best is not None:
            self._seen_version = version
            search.aim_at_solution(as_bytes(best))

    def _report(self, search: BranchAndCut, relaxation: Relaxation) -> None:
        pool, statistics = self._pool, self._statistics
        if search.solutions > statistics.solutions:
            self._worth.note_solution()
            if pool.offer(memoryview(search.take_solution()).cast("q"), self.name):
                self._seen_version = pool.version
        if search.root_solves > self._seen_root_solves:
            self._seen_root_solves = search.root_solves
            pool.relaxed = memoryview(search.take_relaxed()).cast("d")
        if not search.is_exhausted:
            pool.raise_bound(search.bound, self.name)
            self._worth.look(search)
        for name in ("nodes", "failures", "solutions", "nogoods", "restarts", "peak_depth"):
            setattr(statistics, name, getattr(search, name))
        statistics.pivots, statistics.cuts = relaxation.pivots, relaxation.cuts

    def statistics(self) -> Statistics:
        return self._statistics

    def close(self) -> None:
        self._steps, self.is_finished = iter(()), True
