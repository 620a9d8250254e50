"""What a subsolver is made from: the problem after presolve, and ways to work on it."""

from __future__ import annotations

from _thread import allocate_lock
from array import array
from functools import cached_property
from itertools import count

from fdcore.problem.checking import violation
from fdcore.problem.costs import cost_of
from fdcore.problem.query import Query
from fdcore.search.pool import Pool
from fdcore.search.tree._plan import Plan
from fdcore.search.tree.subsolver import TreeSubsolver
from fdcore.store.flat_store import FlatStore

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence

    from fdcore.problem.flat import Problem
    from fdcore.problem.options import Options

# The work of completing a proposal, for each variable and constraint of the problem.
_WORK_TO_COMPLETE, _WORK_TO_POLISH, _WORK_TO_PLAN = 200, 10, 15
_LEAST_WORK_TO_COMPLETE = 100_000


class Context:
    """Subsolvers only read it, so threads can share it.

    The query has no assumptions: the problem states them. Its constraints from `essential` on
    are implied or only break symmetry, so a solution need not satisfy them.
    """

    def __init__(
        self,
        problem: Problem,
        query: Query,
        options: Options,
        pool: Pool,
        essential: int | None = None,
        is_nested: bool = False,
    ) -> None:
        self.problem, self.query, self.options, self.pool = problem, query, options, pool
        self.essential = len(problem.constraints) if essential is None else essential
        self.is_nested = is_nested  # It is a neighbourhood of another problem.
        self.objective, self.sign = query.objective, pool.sign
        self.seed, self.deadline = options.seed, pool.deadline
        self.size = len(problem.lower) + len(problem.constraints)
        self.serials = count()  # They tell apart several subsolvers of one method.
        self._side_work = 0
        self._lock = allocate_lock()

    def new_store(self, essential: bool = False) -> FlatStore:
        """A store over a copy of the problem, yet to be synced."""
        problem = (self.essential_problem if essential else self.problem).copy()
        store = FlatStore(problem, self.options)
        store.must_stop = self.pool.is_over
        return store

    @cached_property
    def essential_problem(self) -> Problem:
        if self.essential == len(self.problem.constraints):
            return self.problem
        problem = self.problem.copy()
        del problem.constraints[self.essential :]
        return problem

    @cached_property
    def _cost(self) -> tuple[list[tuple[int, int]], int]:
        costs, offset = cost_of(self.essential_problem, self.query)
        return list(costs.items()), offset

    @property
    def terms(self) -> list[tuple[int, int]]:
        """Variables and their coefficients, which add up with `offset` to the cost."""
        return self._cost[0]

    @property
    def offset(self) -> int:
        return self._cost[1]

    @cached_property
    def _needs_store(self) -> bool:
        """Only by running a propagator written in Python can one tell whether it holds."""
        return bool(self.problem.of_kinds(("propagator",)))

    @cached_property
    def _checker(self) -> FlatStore:
        self._side_work += 100 * self.size
        return self.new_store(essential=True)

    @cached_property
    def bounds(self) -> tuple[list[int], list[int]]:
        with self._lock:
            store = self._checker
            if not (store.sync(self.deadline) and store.is_settled):
                return self.problem.lower, self.problem.upper
            store.push()
            try:
                plan = Plan(store.kernel, False)
                plan.read_everything()
                return plan.bounds()
            finally:
                store.pop()

    @property
    def lower(self) -> list[int]:
        """By flat variable, the minimum after propagation at the root."""
        return self.bounds[0]

    @property
    def upper(self) -> list[int]:
        return self.bounds[1]

    def take_side_work(self) -> int:
        """The work done here since the last call, which no subsolver has counted."""
        work, self._side_work = self._side_work, 0
        return work

    def propose(self, values: Mapping[int, int] | Sequence[int], name: str) -> bool:
        """Check values of all variables, or complete those of some by a short search.

        Returns whether that gave the best solution so far.
        """
        if self._needs_store and not hasattr(values, "items"):
            values = dict(enumerate(values))
        if hasattr(values, "items"):
            with self._lock:
                solution = self._complete(values)  # type: ignore[arg-type]
        else:
            self._side_work += 10 * self.size
            solution = array("q", values)
            if violation(self.essential_problem, solution):
                return False
        return solution is not None and self.pool.offer(solution, name)

    def adopt(self, values: Mapping[int, int], name: str) -> None:
        """Propose what is likely to be a whole solution, without making a store if it is."""
        lower = self.problem.lower
        if not self.propose([values.get(x, lower[x]) for x in range(len(lower))], name):
            self.propose(values, name)

    def _complete(self, values: Mapping[int, int]) -> Sequence[int] | None:
        store = self._checker
        if not (store.sync(self.deadline) and store.is_settled):
            return None
        query = Query(objective=self.objective, maximize=self.query.maximize)
        pool = Pool(query, self.deadline)
        pool.cutoff = None if self.objective is None else self.pool.cost
        store.push()
        search = TreeSubsolver(store, query, self.options.replace(learning=False), pool)
        try:
            for variable, value in values.items():
                store.kernel.post_unary(("linear", (1,), (variable,), "==", value, None))
            search.begin()
            search.is_alone = True
            spent, budget = 0, _LEAST_WORK_TO_COMPLETE + _WORK_TO_COMPLETE * self.size
            while spent < budget and not (search.is_finished or self.pool.is_cut_short()):
                spent += search.advance(budget - spent)
                if pool.best is not None:
                    budget = min(budget, 3 * spent + _WORK_TO_POLISH * self.size)
            self._side_work += spent + 30 * len(values) + _WORK_TO_PLAN * self.size + 10_000
        finally:
            search.close()
            store.pop()
        return pool.best
