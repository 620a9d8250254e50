"""What the algebra does before a search: refute, add solved rows, and name the hard systems."""

from __future__ import annotations

from fdcore.exact import hermite
from fdcore.exact.elimination import Elimination
from fdcore.exact.rows import (
    WIDEST_SUM,
    Infeasible,
    Row,
    cancel,
    constraint_of,
    equations_of,
    magnitude,
    row_of,
    variables_of,
)
from fdcore.exact.steps import finish, is_past
from fdcore.presolve.equations import Equations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from fdcore.presolve._screen import System
    from fdcore.problem.flat import Constraint, Problem
    from fdcore.problem.query import Query
    from fdcore.store.flat_store import FlatStore

_NARROW_EFFORT = 1000  # Over narrow domains a search ends anyway, and can ask again later.
_WIDE_EFFORT = 200_000
_MOST_ELIMINATION_STEPS = 30_000
_MOST_REDUCTION_WORK = 50_000_000  # In units of about 10 ns.


def reformulate(
    store: FlatStore, systems: Sequence[System], query: Query, deadline: float | None = None
) -> tuple[list[Constraint], list[tuple[Equations, System]]]:
    """For a consistent store: implied constraints that pay, and systems worth a lattice search.

    The store is left as it was. The lattice search does better without those constraints.
    """
    problem = store.problem
    is_search_given = query.binding and bool(query.phases)
    hard, solved_rows = [], []
    try:
        for system in systems:
            if is_past(deadline):
                break
            equations = Equations.in_store(store, system.equations)
            _check_integers(equations.rows, system.is_wide, deadline)
            if system.is_dense:
                solved_rows += _solved_rows(problem, equations, query)
            if (
                system.looks_hard
                and not is_search_given
                and _is_determined(store, equations, query)
            ):
                hard.append((equations, system))
    except Infeasible:
        return [("clause", ())], []
    return [constraint_of(row) for row in solved_rows], hard


def adapt_to_lattices(problem: Problem, lattices: Sequence[Constraint], query: Query) -> Query:
    """Tie a query to the coordinates of a model in lattice form, which was made without it."""
    if query.objective is not None:
        coordinates = {x for _, _, coordinates, _ in lattices for x in coordinates}
        _restate_objective(problem, coordinates, query.objective)
    if query.distinct is None:
        return query
    given = set(query.distinct)
    first = [x for _, xs, coordinates, _ in lattices if given.issuperset(xs) for x in coordinates]
    return query.replace(distinct=[*first, *query.distinct])


def _restate_objective(problem: Problem, coordinates: set[int], objective: int) -> None:
    """Over the coordinates its terms cancel, so that its bound prunes far more."""
    rows = [row_of(constraint) for constraint in equations_of(problem)]
    expansions = {min(xs): row for row in rows if len(xs := row[0].keys() - coordinates) == 1}
    targets = {objective}
    targets.update(c[3] for c in problem.of_kinds(("view",)) if c[1] == objective)
    for row in rows:
        if not targets.isdisjoint(row[0]) and (xs := row[0].keys() & expansions.keys() - targets):
            for x in sorted(xs):
                row = cancel(x, row, expansions[x])
            if _fits(problem, row):
                problem.constraints.append(constraint_of(row))


def _fits(problem: Problem, row: Row) -> bool:
    return magnitude(row, {x: (problem.lower[x], problem.upper[x]) for x in row[0]}) < WIDEST_SUM


def _check_integers(rows: Sequence[Row], is_wide: bool, deadline: float | None) -> None:
    is_solvable = hermite.is_solvable(rows, _WIDE_EFFORT if is_wide else _NARROW_EFFORT, deadline)
    if is_solvable is None and is_wide:
        from fdcore.presolve import lattice

        is_solvable = finish(lattice.solvability(rows), _MOST_REDUCTION_WORK, deadline)
    if is_solvable is False:
        raise Infeasible


def _solved_rows(problem: Problem, equations: Equations, query: Query) -> list[Row]:
    """The new rows of a solved form, over flat variables."""
    rows = equations.rows
    if len(rows) ** 2 * len(equations.box) > _MOST_ELIMINATION_STEPS:
        return []
    elimination = Elimination(rows)
    # The variables that are branched on first stay free: fixing them then fixes all the others.
    order = equations.search_order(query.phases)
    elimination.solve_rest(free=set(order))
    for unknown in reversed(order):
        elimination.solve_for(unknown)
    solved = [equations.flat(row) for row in elimination.solved().values() if row not in rows]
    return [row for row in solved if _fits(problem, row)]


def _is_determined(store: FlatStore, equations: Equations, query: Query) -> bool:
    """Whether the distinct variables fix the others, so that no answer would come twice."""
    if query.distinct is None:
        return True
    given = {equations.views[x][0] for x in query.distinct if x in equations.views}
    if not given.issuperset(equations.box):
        given = {store.kernel.view_of(variable)[0] for variable in query.distinct}
    others = [({x: a for x, a in row[0].items() if x not in given}, 0) for row in equations.rows]
    if len(others) ** 2 * len(variables_of(others)) > _MOST_ELIMINATION_STEPS:
        from fdcore.presolve.lattice import has_independent_columns

        return has_independent_columns(others)
    elimination = Elimination(others)
    return all(elimination.solve_for(unknown) for unknown in variables_of(others))
