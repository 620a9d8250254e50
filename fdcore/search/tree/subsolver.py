"""A tree search as a subsolver: it runs the compiled loop in slices, and reports what it finds."""

from __future__ import annotations

from time import monotonic

from fdcore.errors import ModelError
from fdcore.problem.query import Query
from fdcore.search.pool import Pool, as_bytes
from fdcore.search.subsolver import Subsolver
from fdcore.search.tree._tree_search import DEAD_ENDS, NODE, SLOW, TreeSearch
from fdcore.search.tree.planning import make_plan
from fdcore.search.tree.steering import NEVER, Steering
from fdcore.statistics import Statistics

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Mapping

    from fdcore.problem.flat import Problem
    from fdcore.problem.options import Options
    from fdcore.search.pool import Batch
    from fdcore.search.tree._plan import Plan
    from fdcore.store.flat_store import FlatStore

_SLICE = 0.05  # Seconds. Shorter slices lose time waiting for the GIL.
_WORK_PER_POSTING = 150
_MANY_VARIABLES = 20_000


class TreeSubsolver(Subsolver):
    """It works inside a push of the store, which `close` pops.

    An enumeration keeps its rows in `held` and its end in `is_exhausted`, for the caller to pass
    on: of two that list the same solutions, only one may be heard.
    """

    name = "tree"
    proves = True

    def __init__(self, store: FlatStore, query: Query, options: Options, pool: Pool) -> None:
        self.is_exhausted = False
        self.is_alone = False  # Then a turn ends with each solution, and after a slice of time.
        self.is_twin = False  # It exchanges clauses with others, whose stores were loaded alike.
        self.held: list[Batch] = []
        self.room = 1  # The rows that an enumeration may find in one turn.
        self.core: list[int] = []
        self.tree: TreeSearch | None = None
        self._store, self._query, self._options, self._pool = store, query, options, pool
        self._depth = store.depth
        self._is_listing = query.is_enumerating
        self._limit = NEVER if query.limit is None or not self._is_listing else query.limit
        self._seen_version = self._seen_clauses = self._shared_variables = 0
        self._has_grown = False
        self._final: Statistics | None = None

    @property
    def problem(self) -> Problem:
        return self._store.problem

    def begin(self) -> None:
        """Load the store and plan the search. The first `advance` does so if nobody has."""
        store, query, options = self._store, self._query, self._options
        if not self._settle():
            return
        self._shared_variables = store.kernel.variable_count
        store.push()
        plan, first_default = make_plan(store, query)
        hint = [plan.atom(variable, "==", value) for variable, value in (query.hint or {}).items()]
        if query.neighbourhood is not None:
            plan.roots(query.neighbourhood.variables)
        if query.known_solution is not None:
            plan.know_solution(_extend(store, query.known_solution, options))
        if not self._settle():
            return
        if not self._is_listing:
            plan.read_everything()
        plan.finish()
        if self._is_too_late():
            return
        self.plan: Plan = plan
        tree = TreeSearch(plan, options.seed % 2**64)
        tree.patience, tree.exports_clauses = store.patience, self.is_twin
        tree.stops_at_nodes = store.options.consistency != "bounds"
        self._steering = Steering(tree, plan, first_default, query, options, hint)
        self.tree = tree  # Only now, since another thread may be reading the statistics.
        if self.is_twin:
            self._steering.at_root = self._import_clauses
        if store.memory and tree.learns:
            tree.add_imports(*store.memory[max(store.memory)])
        self._report_bound(tree)

    def _settle(self) -> bool:
        if not self._store.sync(self._pool.deadline):
            self._conclude()
        self.is_finished |= not self._store.is_settled
        return not (self.is_finished or self._is_too_late())

    def _is_too_late(self) -> bool:
        """Each step of planning a large search is long, so the limits act between them."""
        is_large = self._store.kernel.variable_count > _MANY_VARIABLES
        self.is_finished |= is_large and self._pool.is_cut_short()
        return self.is_finished

    def advance(self, work: int) -> int:
        if self.tree is None:
            self.begin()
            return _WORK_PER_POSTING * len(self._store.problem.constraints)
        tree, pool, first = self.tree, self._pool, self.tree.work
        while True:
            has_found = self._run_slice(tree, first + work)
            if self.is_finished or tree.work >= first + work or self.is_alone:
                break
            if (has_found and self._is_listing) or pool.is_over():
                break
        if self.is_twin and not self.is_finished and (clauses := tree.take_exports(False)):
            pool.clauses.append((self, clauses))
        return tree.work - first

    def _run_slice(self, tree: TreeSearch, last_work: int) -> bool:
        """Returns whether it found a solution."""
        pool, steering, before = self._pool, self._steering, tree.solutions
        if self._query.objective is not None:
            self._hear_of_solutions(tree)
        end = monotonic() + _SLICE
        if pool.deadline is not None:
            end = min(end, pool.deadline)
        solutions = min(before + self.room, self._limit) if self._is_listing else before + 1
        while True:
            stop = tree.run(end - monotonic(), last_work, solutions, steering.next_visit)
            self._store.raise_callback_error()
            if stop == DEAD_ENDS:
                steering.visit()
            elif stop == NODE:
                if self._store.strengthen(pool.deadline):
                    tree.accept_shortcut()
            elif stop != SLOW:
                break
            elif self._store.shortcut(pool.deadline):
                tree.accept_shortcut()
        if tree.solutions > before:
            self._report_solutions(tree, tree.solutions - before)
        if tree.is_exhausted:
            self._conclude()
        else:
            self._report_bound(tree)
        return tree.solutions > before

    def _hear_of_solutions(self, tree: TreeSearch) -> None:
        pool = self._pool
        if pool.cutoff is not None:
            self._steering.tighten(pool.cutoff)
        if pool.version != self._seen_version and pool.best is not None:
            self._seen_version = pool.version
            if self._query.is_free:
                tree.aim_at_solution(as_bytes(pool.best))

    def _report_solutions(self, tree: TreeSearch, count: int) -> None:
        if self._is_listing:
            self.held.append((count, tree.take_rows(), None))
            self.is_finished = tree.solutions >= self._limit
            return
        if self._pool.offer(memoryview(tree.take_rows()).cast("q"), self.name):
            self._seen_version = self._pool.version
        if self._query.objective is None:
            self.is_finished = True
        else:
            self._steering.after_improvement()

    def _report_bound(self, tree: TreeSearch) -> None:
        if self._query.objective is not None and not tree.is_exhausted:
            self._pool.raise_bound(min(tree.bound, self._steering.best), self.name)

    def _conclude(self) -> None:
        self.is_finished = self.is_exhausted = True
        if self.tree is not None:
            self.core = [self._query.assumptions[index] for index in self.tree.core]
        if not self._is_listing:
            # With none of its own, its problem may state the caller's assumptions as constraints.
            self._pool.exhaust(self.name, self.core if self._query.assumptions else None)

    def _import_clauses(self) -> None:
        shared = self._pool.clauses[self._seen_clauses :]
        self._seen_clauses += len(shared)
        for sender, clauses in shared:
            if sender is not self and self.tree is not None and self.tree.learns:
                self.tree.add_imports(clauses, self._shared_variables)

    def grow(self, change: Callable[[], object]) -> None:
        """Go back to the root, and let `change()` add to the store's problem and to `plan`."""
        tree, store = self.tree, self._store
        assert tree is not None and not self._is_listing

        def post() -> None:
            change()
            # A merge of blocks would retire variables of the plan.
            store.sync(self._pool.deadline, merges=False)
            self.plan.read_everything()

        self._has_grown, self.is_twin, tree.exports_clauses = True, False, False
        self.is_finished = self.is_exhausted = False
        if tree.reopen():
            tree.grow(post)
            self.is_finished |= not store.is_settled
        if tree.is_exhausted:
            self._conclude()

    def statistics(self) -> Statistics:
        if self._final is not None:
            return self._final
        statistics, tree = self._store.statistics(), self.tree
        if tree is not None:
            statistics.nodes = tree.nodes
            statistics.failures += tree.failures
            statistics.solutions = tree.solutions
            statistics.nogoods = tree.nogoods
            statistics.peak_depth = tree.peak_depth
            statistics.restarts = self._steering.restarts
        return statistics

    def close(self) -> None:
        if self._final is not None:
            return
        store, tree = self._store, self.tree
        self._final, self.tree, self.is_finished = self.statistics(), None, True
        clauses = None
        try:
            if tree is not None and tree.nogoods and self._may_be_remembered(tree):
                clauses = tree.take_exports(True)
        finally:
            self._steering = None  # type: ignore[assignment]
            while store.depth > self._depth:
                store.pop()
        if clauses:
            store.remember(clauses)

    def _may_be_remembered(self, tree: TreeSearch) -> bool:
        """A failure in Python, or a listed solution, rules out what the problem does not."""
        is_sound = not (self._is_listing or self._has_grown or self._store.has_raised)
        return is_sound and tree.learns and bool(self._query.assumptions)


def _extend(store: FlatStore, values: Mapping[int, int], options: Options) -> list[int]:
    """The values of all kernel variables in a solution that has these values."""
    from fdcore.kernel._store import KERNEL_BASE

    for variable in values:
        store.kernel.view_of(variable)
    store.push()
    try:
        query = Query(range(KERNEL_BASE, KERNEL_BASE + store.kernel.variable_count), distinct=())
        for variable, value in values.items():
            store.narrow(variable, "==", value)
        search = TreeSubsolver(store, query, options.replace(learning=False), Pool(query))
        while not (search.is_finished or search.held):
            search.advance(NEVER // 2)
        search.close()
        if not search.held:
            raise ModelError("known_solution does not extend to a solution")
        return list(memoryview(search.held[0][1]).cast("q"))
    finally:
        store.pop()
