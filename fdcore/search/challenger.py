"""The search on a lattice that may challenge the ordinary one, and the trial that it must pass."""

from __future__ import annotations

from fdcore.exact.rows import Infeasible, constraint_of
from fdcore.problem.flat import Problem
from fdcore.problem.options import Options
from fdcore.problem.query import Phase, Query
from fdcore.search.tree.run import Run
from fdcore.store.flat_store import FlatStore

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from fdcore.presolve._screen import System
    from fdcore.presolve.equations import Equations

# Work is counted in the store's units of about 10 ns, so no verdict depends on the clock.
_HEAD_START = 500_000
_TRIAL_WORK = 500_000
_MOST_FAILED_TRIALS = 4


class Challenger:
    """Holds a copy of the problem and its hard systems, as they were before the search began."""

    def __init__(self, problem: Problem, systems: Sequence[tuple[Equations, System]]) -> None:
        self._problem = problem
        self._systems = [(each, each.read(system.definitions)) for each, system in systems]
        # The ordinary search first gets about as long as it takes to reduce the bases.
        self.head_start = _HEAD_START + sum(system.unknowns**4 // 8 for _, system in systems)
        covered = sum(len(system.equations) + len(system.definitions) for _, system in systems)
        self.is_whole_model = covered == len(problem.constraints)

    def start(self, query: Query, options: Options, deadline: float | None) -> Run | None:
        """Begin the search on a store of its own, unless the equations turn out to be easy."""
        phases: list[Phase] = []
        failed_trials = 0
        try:
            for equations, definitions in self._systems:
                if defeats_search(equations, query):
                    from fdcore.presolve.lattice import Lattice

                    # Definitions add no coordinate, and let their variables' bounds prune.
                    rows = [*equations.rows, *definitions[: len(equations.rows) + 8]]
                    phases += Lattice(equations, rows).add_to(self._problem)
                elif (failed_trials := failed_trials + 1) == _MOST_FAILED_TRIALS:
                    break
        except Infeasible:
            self._problem.add("clause", ())
        if not phases and self._problem.constraints[-1] != ("clause", ()):
            return None
        coordinates = [x for phase in phases for x in phase.variables]
        query = query.replace(
            phases=[*phases, *query.phases],
            distinct=None if query.distinct is None else [*coordinates, *query.distinct],
            free=False,
            restarts=None,
            neighbourhood=None,
            hint=None,
        )
        # The lattice's cuts depend on every decision, so a learned clause would never be used.
        options = options.replace(learning=options.learning is True)
        return Run(FlatStore(self._problem, options), query, options, deadline)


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
    with Run(FlatStore(problem, options), trial, options, None) as run:
        run.step(work=_TRIAL_WORK)
        return not run.is_finished
