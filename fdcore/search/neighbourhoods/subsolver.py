"""Runs the rounds. The kinds are the subsolvers of a scheduler of their own."""

from __future__ import annotations

from array import array
from functools import partial
from random import Random

from fdcore.problem.query import Query
from fdcore.search.context import Context
from fdcore.search.neighbourhoods._graph import Graph
from fdcore.search.neighbourhoods._subproblem import Centre
from fdcore.search.neighbourhoods.kinds import general_kinds
from fdcore.search.pool import Pool
from fdcore.search.scheduler import Scheduler
from fdcore.search.subsolver import Subsolver
from fdcore.search.tree.subsolver import TreeSubsolver
from fdcore.statistics import Statistics

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fdcore.search.neighbourhoods.kinds import Choice, Kind

_LEAST_BUDGET, _MOST_BUDGET = 400_000, 100_000_000  # The work of searching one neighbourhood.
_ROUNDS_PER_DOUBLING = 60  # Of the budget, while nothing is gained.
_WORK_PER_VARIABLE, _WORK_PER_CONSTRAINT, _WORK_PER_ROUND = 250, 400, 30_000  # To state one.
_WORK_PER_EDGE = 15
_WORK_PER_STEP = 2_000_000


def create(context: Context) -> Subsolver | None:
    return None if context.objective is None else NeighbourhoodSearch(context)


def _kinds(context: Context, graph: Graph) -> list[Kind]:
    from fdcore.search.schedules.neighbourhoods import kinds

    return general_kinds(context, graph) + kinds(context, graph)


class NeighbourhoodSearch(Subsolver):
    name = "neighbourhood"

    def __init__(self, context: Context) -> None:
        self._context = context
        self._graph: Graph | None = None
        self._rounds: _Rounds | None = None
        self._scheduler = Scheduler(context.pool, 0)

    @property
    def is_ready(self) -> bool:
        return self._context.pool.best is not None

    def advance(self, work: int) -> int:
        context, scheduler = self._context, self._scheduler
        if self._rounds is None:
            return self._prepare(work)
        before = scheduler.work
        while scheduler.work - before < work and not context.pool.is_over():
            if not scheduler.take_turn():
                self.is_finished = True
                break
        return scheduler.work - before

    def _prepare(self, work: int) -> int:
        context = self._context
        if self._graph is None:
            assert context.objective is not None
            constraints = context.essential_problem.constraints
            self._graph = Graph(constraints, context.lower, context.upper, context.objective)
        if not self._graph.read(work // _WORK_PER_EDGE + 1):
            return work
        self._graph.classify(context.terms)
        self._rounds = _Rounds(context, self._graph)
        for kind in _kinds(context, self._graph):
            self._scheduler.add(partial(_KindSearch, kind, self._rounds))
        return 2 * _WORK_PER_EDGE * self._graph.size

    def statistics(self) -> Statistics:
        return Statistics() if self._rounds is None else self._rounds.statistics


class _KindSearch(Subsolver):
    """A turn is one round. The size grows after a round that was closed, and else shrinks."""

    def __init__(self, kind: Kind, rounds: _Rounds) -> None:
        self.name = f"neighbourhood ({kind.name})"
        self._kind, self._rounds = kind, rounds
        self._size = kind.first_size
        self._count = 0

    @property
    def is_ready(self) -> bool:
        return self._kind.is_ready

    def advance(self, work: int) -> int:
        rounds = self._rounds
        values = rounds.catch_up()
        choice = self._kind.choose(values, self._size, rounds.random)
        is_closed, work = rounds.search(choice, self._kind.frees_amounts, self.name)
        if is_closed is not None:
            self._count += 1
            factor = 1 + max(0.1, self._count**-0.5)
            self._size = min(1.0, self._size * factor) if is_closed else self._size / factor
            self._size = max(self._size, 1 / len(values))
        return work


class _Rounds:
    """What the kinds share: the solution, the budget, and the choice of a method for one round."""

    def __init__(self, context: Context, graph: Graph) -> None:
        assert context.pool.best is not None
        self.graph = graph
        self.random = Random(context.seed + next(context.serials))
        self.statistics = Statistics()
        self._context = context
        self._version = context.pool.version
        self._centre = Centre(self.graph, context.problem.ranges, context.pool.best)
        self._barren = 0  # Rounds since the last gain.
        self._success = {False: 0.5, True: 0.75}  # By whether a round uses the relaxation.

    def catch_up(self) -> list[int]:
        pool = self._context.pool
        if pool.version != self._version and pool.best is not None:
            self._version = pool.version
            self._centre.move(range(len(pool.best)), pool.best)
        return self._centre.values

    def search(self, choice: Choice, frees_amounts: bool, name: str) -> tuple[bool | None, int]:
        """Whether it was closed, or None if that says nothing of its size; and the work done."""
        context, centre, pool = self._context, self._centre, self._context.pool
        free, touched = self.graph.closure(choice[0], frees_amounts)
        problem = centre.subproblem(free, touched, choice[1])
        assert context.objective is not None
        query = Query(range(len(free)), objective=0, maximize=context.sign < 0)
        cost = context.sign * centre.values[context.objective]
        own = Pool(query, pool.deadline, pool)
        own.adopt_problem(len(problem.lower), False)
        # On a plateau, another solution of the same cost may have better neighbours.
        wanders = self._barren > 8 and self.random.random() < 0.5
        if not wanders:
            own.offer(array("q", [centre.values[x] for x in free] + problem.lower[len(free) :]), "")
        own.cutoff = cost + wanders
        favourite = pool.relaxed is not None and self._success[True] >= self._success[False]
        relaxes = favourite != (pool.relaxed is not None and self.random.random() < 0.1)
        options = context.options.replace(seed=self.random.getrandbits(30))
        setup = _WORK_PER_VARIABLE * len(free) + _WORK_PER_CONSTRAINT * len(touched)
        budget = _LEAST_BUDGET * 2 ** min(self._barren / _ROUNDS_PER_DOUBLING, 30)
        inner = Context(problem, query, options, own, is_nested=True)
        work = self._solve(inner, relaxes, min(int(budget), _MOST_BUDGET) + setup)

        has_gained = own.cost is not None and own.cost < cost
        self._barren = 0 if has_gained else self._barren + 1
        self._success[relaxes] += ((own.is_exhausted or has_gained) - self._success[relaxes]) / 8
        if own.best is not None and (has_gained or wanders):
            centre.move(free, own.best)
            if has_gained and pool.offer(array("q", centre.values), name):
                self._version += 1
        is_closed = own.is_exhausted if relaxes == favourite else None
        return is_closed, work + setup + _WORK_PER_ROUND

    def _solve(self, context: Context, relaxes: bool, budget: int) -> int:
        subsolver = None
        if relaxes:
            from fdcore.search.relaxed.subsolver import create as create_relaxed

            subsolver = create_relaxed(context)
        if subsolver is None:
            options = context.options.replace(learning=context.options.learning is not False)
            subsolver = TreeSubsolver(context.new_store(), context.query, options, context.pool)
        spent = 0
        try:
            while spent < budget and not (subsolver.is_finished or context.pool.is_over()):
                spent += max(1, subsolver.advance(min(budget - spent, _WORK_PER_STEP)))
        finally:
            subsolver.close()
        self.statistics.absorb(subsolver.statistics())
        return spent
