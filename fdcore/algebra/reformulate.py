"""What the algebra does by itself before a search: refute, add solved rows, or add a lattice."""

from __future__ import annotations

from fdcore.algebra import estimate, hermite
from fdcore.algebra.elimination import Elimination
from fdcore.algebra.equations import Equations
from fdcore.algebra.rows import (
    WIDEST_SUM,
    Infeasible,
    Row,
    components,
    constraint_of,
    magnitude,
    variables_of,
    without_definitions,
)
from fdcore.query import Phase

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from fdcore.algebra.lattice import Lattice
    from fdcore.engine import Engine
    from fdcore.flat import Constraint, Problem
    from fdcore.query import Query

_FEW_TERMS = 2000  # So many take about a millisecond. Of more, only suspects are read.
_LARGE_COEFFICIENT = 16
_EFFORT_PER_TERM = 4
_WIDE_EFFORT = 200_000
_MOST_ELIMINATION_STEPS = 30_000
_MOST_FAILED_TRIALS = 4


def refutes(engine: Engine) -> bool:
    """Whether the equations of a consistent store are found to have no solution in integers."""
    try:
        _check_integers(_read(engine))
    except Infeasible:
        return True
    return False


def reformulate(engine: Engine, query: Query) -> Query:
    """Add to the problem of a consistent store what pays, and return the query to run instead."""
    problem = engine.problem
    if lattices := [constraint for constraint in problem.constraints if constraint[0] == "lattice"]:
        return _enumerating_on(lattices, query)
    equations = _read(engine)
    try:
        _check_integers(equations)
        failed_trials = 0
        for rows in components(without_definitions(equations.rows, equations.box)):
            if failed_trials < _MOST_FAILED_TRIALS and _is_candidate(equations, rows, query):
                if on_lattice := _try_lattice(engine, equations, rows, query):
                    query = on_lattice
                    continue
                failed_trials += 1
            _add_solved_rows(problem, equations, rows, query)
    except Infeasible:
        problem.add("clause", ())
    return query


def _read(engine: Engine) -> Equations:
    problem = engine.problem
    shortest = 2 if engine.options.functional == "off" else 3  # Blocks hold the binary ones.
    constraints = [
        row
        for row in problem.constraints
        if row[0] == "linear" and row[3] == "==" and row[5] is None and len(row[2]) >= shortest
    ]
    if sum(len(row[2]) for row in constraints) > _FEW_TERMS:
        constraints = [row for row in constraints if _is_suspect(problem, row)]
    return Equations.in_store(engine, constraints)


def _is_suspect(problem: Problem, equation: Constraint) -> bool:
    """Whether most coefficients are large, or two domains wide."""
    _, coefficients, xs = equation[:3]
    if max(coefficients) >= _LARGE_COEFFICIENT or min(coefficients) <= -_LARGE_COEFFICIENT:
        large = sum(abs(coefficient) >= _LARGE_COEFFICIENT for coefficient in coefficients)
        if 2 * large > len(xs) and len(xs) <= estimate.MOST_UNKNOWNS:
            return True
    lower, upper = problem.lower, problem.upper
    return len([x for x in xs if upper[x] - lower[x] >= estimate.WIDE]) >= 2


def _check_integers(equations: Equations) -> None:
    """Over narrow domains a search ends anyway, so the test gets little time there."""
    for rows in components(without_definitions(equations.rows)):
        widths = [equations.box[x][1] - equations.box[x][0] for x in variables_of(rows)]
        is_wide = max(widths, default=0) >= estimate.WIDE
        effort = _FEW_TERMS + _EFFORT_PER_TERM * sum(len(terms) for terms, _ in rows)
        is_solvable = hermite.is_solvable(rows, effort + is_wide * _WIDE_EFFORT)
        if is_solvable is None and is_wide and len(widths) <= estimate.MOST_UNKNOWNS:
            from fdcore.algebra import lattice

            is_solvable = lattice.is_solvable(rows)
        if is_solvable is False:
            raise Infeasible


def _search_order(equations: Equations, query: Query) -> list[int]:
    """The unknowns that the phases name, in their order."""
    views = (equations.views.get(x) for phase in query.phases for x in phase.variables)
    return list({view[0]: None for view in views if view})


def _add_solved_rows(
    problem: Problem, equations: Equations, rows: Sequence[Row], query: Query
) -> None:
    """Where the solved form has clearly shorter rows, it prunes what the originals cannot."""
    unknowns = variables_of(rows)
    if len(rows) < 2 or len(rows) ** 2 * len(unknowns) > _MOST_ELIMINATION_STEPS:
        return
    density = estimate.density(rows)
    if density < 0.5 or len(unknowns) - len(rows) + 1 > 0.8 * density * len(unknowns):
        return
    elimination = Elimination(rows)
    # The variables that are branched on first stay free: fixing them then fixes all the others.
    order = _search_order(equations, query)
    elimination.solve_rest(free=set(order))
    for unknown in reversed(order):
        elimination.solve_for(unknown)
    for row in elimination.solved().values():
        flat = equations.flat(row)
        box = {x: (problem.lower[x], problem.upper[x]) for x in flat[0]}
        if row not in rows and magnitude(flat, box) < WIDEST_SUM:
            problem.constraints.append(constraint_of(flat))


def _is_candidate(equations: Equations, rows: Sequence[Row], query: Query) -> bool:
    is_given = query.binding and any(not isinstance(p, LatticePhase) for p in query.phases)
    return not is_given and estimate.looks_hard(rows, equations.box)


class LatticePhase(Phase):
    """Branch on the coordinates from the middle outward, where solutions are likeliest."""

    def __init__(self, coordinates: Sequence[int]) -> None:
        super().__init__(coordinates, "input_order", "middle")


def _try_lattice(
    engine: Engine, equations: Equations, rows: Sequence[Row], query: Query
) -> Query | None:
    """The query that searches these rows on a lattice, unless they are better left alone."""
    if query.distinct is not None and not _is_determined(engine, rows, query.distinct):
        return None
    # One solution may be luck, such as all zeros. A search that goes on needs many to be cheap.
    wanted = 3 if query.distinct is None and query.objective is None else 100
    if not estimate.defeats_search(rows, equations.box, _search_order(equations, query), wanted):
        return None

    from fdcore.algebra.lattice import Lattice

    lattice = Lattice(equations, [*rows, *_definitions_over(equations, rows)])
    coordinates = lattice.add_to(engine.problem)
    if coordinates is None:
        return None
    return query.replace(
        phases=[LatticePhase(coordinates), *query.phases],
        free=False,
        restarts=None,
        neighbourhood=None,
        distinct=None if query.distinct is None else [*coordinates, *query.distinct],
        hint=_hint(equations, lattice, coordinates, query),
    )


def _is_determined(engine: Engine, rows: Sequence[Row], distinct: Sequence[int]) -> bool:
    """Whether the distinct variables fix the others, so that no answer would come twice."""
    given = {engine.space.view_of(variable)[0] for variable in distinct}
    others = [({x: a for x, a in terms.items() if x not in given}, 0) for terms, _ in rows]
    elimination = Elimination(others)
    return all(elimination.solve_for(unknown) for unknown in variables_of(others))


def _definitions_over(equations: Equations, rows: Sequence[Row]) -> list[Row]:
    """Rows that define one more variable, such as the objective, from those of `rows`.

    They add no coordinate, and let the bounds of that variable prune the others.
    """
    inside = set(variables_of(rows))
    outside = ((row, row[0].keys() - inside) for row in equations.rows)
    definitions = [
        row
        for row, new in outside
        if len(new) == 1 and len(row[0]) > 1 and abs(row[0][min(new)]) == 1
    ]
    return definitions[: len(inside)]


def _hint(
    equations: Equations, lattice: Lattice, coordinates: Sequence[int], query: Query
) -> dict[int, int] | None:
    if not query.hint:
        return None
    values = {}
    for variable, value in query.hint.items():
        unknown, scale, offset = equations.views.get(variable, (0, 0, 0))
        if scale:
            values[unknown] = (value - offset) // scale
    return {**query.hint, **dict(zip(coordinates, lattice.nearest(values), strict=True))}


def _enumerating_on(lattices: Sequence[Constraint], query: Query) -> Query:
    """Let the coordinates of a model in lattice form be branched on first."""
    if query.distinct is None:
        return query
    given = set(query.distinct)
    first = [x for _, xs, coordinates, _ in lattices if given.issuperset(xs) for x in coordinates]
    return query.replace(distinct=[*first, *query.distinct])
