"""A subsolver that reduces hard equations to a lattice, and searches on its coordinates."""

from __future__ import annotations

from fdcore.exact.rows import Infeasible, constraint_of
from fdcore.problem.flat import Problem
from fdcore.problem.options import Options
from fdcore.problem.query import Phase, Query
from fdcore.search.pool import Pool
from fdcore.search.tree.subsolver import TreeSubsolver
from fdcore.store.flat_store import FlatStore

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fdcore.exact.rows import Row
    from fdcore.exact.steps import Steps
    from fdcore.presolve.equations import Equations
    from fdcore.search.algebraic import Assistance

_TRIAL_WORK = 500_000
_MOST_FAILED_TRIALS = 4
_FAVOURED_SHARE = 8  # If the lattice captures the whole model.


class LatticeSearch(TreeSubsolver):
    """It has a store of its own. It gives up if the equations turn out to be easy."""

    name = "lattice"

    def __init__(self, assistance: Assistance, options: Options, pool: Pool) -> None:
        problem, query = assistance.bare, assistance.query
        assert problem is not None
        # The lattice's cuts depend on every decision, so a learned clause would never be used.
        options = options.replace(learning=options.learning is True)
        super().__init__(FlatStore(problem, options), query.replace(hint=None), options, pool)
        self._store.must_stop = pool.is_over
        if assistance.is_all_hard and query.objective is None:
            self.share = _FAVOURED_SHARE
        self._reduction: Steps[None] | None = self._reduce(problem, assistance.hard)

    def advance(self, work: int) -> int:
        if self._reduction is None:
            return super().advance(work)
        spent = 0
        for step in self._reduction:
            spent += step
            if spent >= work or self._pool.is_over():
                return spent
        self._reduction = None
        return spent

    def _reduce(self, problem: Problem, systems: list[tuple[Equations, list[Row]]]) -> Steps[None]:
        query = self._query
        phases: list[Phase] = []
        failed_trials = 0
        try:
            for equations, definitions in systems:
                is_hard = defeats_search(equations, query)
                yield _TRIAL_WORK
                if is_hard:
                    from fdcore.presolve.lattice import Lattice

                    # Definitions add no coordinate, and let their variables' bounds prune.
                    rows = [*equations.rows, *definitions[: len(equations.rows) + 8]]
                    phases += yield from Lattice(equations, rows).adding_to(problem)
                elif (failed_trials := failed_trials + 1) == _MOST_FAILED_TRIALS:
                    break
        except Infeasible:
            problem.add("clause", ())
        self.is_finished = not phases and problem.constraints[-1] != ("clause", ())
        coordinates = [x for phase in phases for x in phase.variables]
        self._query = query.replace(
            phases=[*phases, *query.phases],
            distinct=None if query.distinct is None else [*coordinates, *query.distinct],
            free=False,
            restarts=None,
            neighbourhood=None,
        )


def defeats_search(equations: Equations, query: Query) -> bool:
    """Whether a short search on the equations alone neither ends nor finds enough solutions."""
    problem = Problem()
    ids: dict[int, int] = {}
    for terms, bound in equations.rows:
        for unknown in terms:
            if unknown not in ids:
                ids[unknown] = problem.add_variable(*equations.box[unknown])
        problem.constraints.append(constraint_of(({ids[x]: a for x, a in terms.items()}, bound)))
    order = [ids[unknown] for unknown in equations.search_order(query.phases) if unknown in ids]
    # One solution may be luck, such as all zeros. A search that goes on needs many to be cheap.
    wanted = 3 if query.distinct is None and query.objective is None else 100
    trial = Query(distinct=list(ids.values()), phases=[Phase(order)], limit=wanted)
    options = Options(algebra=False, learning=False)
    search = TreeSubsolver(FlatStore(problem, options), trial, options, Pool(trial))
    search.room = wanted
    search.begin()
    if not search.is_finished:
        search.advance(_TRIAL_WORK)
    return not search.is_finished
