"""The public functions of `fdcore.algebra`.

They read the linear equations and inequalities that a model states outright. A *form* is a new
model over the same variables, with the same objective and the same solutions.
"""

from __future__ import annotations

from collections.abc import Iterable
from operator import index
from typing import TYPE_CHECKING

from fdcore.domain import Domain
from fdcore.errors import ModelError
from fdcore.exact import fourier, ordering
from fdcore.exact.elimination import Elimination
from fdcore.exact.rows import (
    WIDEST_SUM,
    Box,
    Infeasible,
    Row,
    components,
    constraint_of,
    equations_of,
    greatest,
    is_linear,
    least,
    magnitude,
    row_of,
    variables_of,
    without_fixed,
)
from fdcore.modelling import internal
from fdcore.presolve.equations import Equations
from fdcore.problem.flat import LIMIT, Problem

if TYPE_CHECKING:
    from fdcore.modelling.language.expression import IntVar
    from fdcore.modelling.model import Model
    from fdcore.problem.flat import Constraint
    from fdcore.problem.query import Phase

_LARGEST_LATTICE = 500


def solved_form(model: Model, subjects: Iterable[IntVar] | None = None) -> Model:
    """Replace the equations by their solved form, in which each has a subject of its own.

    `subjects` are taken in order, and more are chosen if equations remain. Redundant equations
    go, and inconsistent ones give a model that fails at once. If a solved row would be too large
    for the kernels, it is left out and the original equations stay.
    """
    problem = internal.problem_of(model).copy()
    chosen = [] if subjects is None else internal.flat_ids(model, subjects)
    box = _box_of(problem)
    equations = [c for c in problem.constraints if is_linear(c, "==")]
    try:
        elimination = Elimination(without_fixed(row_of(c), box) for c in equations)
        refused = [x for x in chosen if not elimination.solve_for(x) and box[x][0] < box[x][1]]
        elimination.solve_rest()
    except Infeasible:
        problem.add("clause", ())
        return internal.derive(model, problem)
    if refused:
        name = internal.variables_by_id(model)[refused[0]].name
        raise ModelError(
            f"{name} cannot be a subject: once the subjects before it are eliminated, "
            "no equation that is left contains it"
        )
    solved = elimination.solved()
    rows = [row for row in solved.values() if magnitude(row, box) < WIDEST_SUM]
    if len(rows) == len(solved):
        problem.constraints = [c for c in problem.constraints if not is_linear(c, "==")]
    problem.constraints += map(constraint_of, rows)
    return internal.derive(model, problem)


def ternary_form(model: Model) -> Model:
    """Split each longer linear row into rows of three variables, by naming its partial sums.

    Bound consistency reaches the same fixed point on both models (the thesis's Proposition 17).
    """
    problem = internal.problem_of(model).copy()
    box = _box_of(problem)
    constraints, problem.constraints = problem.constraints, []
    for constraint in constraints:
        if constraint[0] in ("linear", "linear_reif") and len(constraint[2]) > 3:
            _add_in_threes(problem, constraint, box)
        else:
            problem.constraints.append(constraint)
    return internal.derive(model, problem)


def _add_in_threes(problem: Problem, constraint: Constraint, box: Box) -> None:
    kind, _, _, relation, _, condition = constraint
    terms, bound = without_fixed(row_of(constraint), box)
    left = list(terms.items())[::-1]
    while len(left) > 3:
        pair = dict([left.pop(), left.pop()])
        low, high = least(pair, box), greatest(pair, box)
        if max(-low, high) > LIMIT:
            raise ModelError(
                f"there is no ternary form: a partial sum of a row of {len(terms)} terms ranges "
                f"over {low}..{high}, beyond the ±(2^62 - 1) that a variable can hold"
            )
        total = problem.add_variable(low, high)
        box[total] = low, high
        problem.constraints.append(constraint_of((pair | {total: -1}, 0)))
        left.append((total, 1))
    rest = dict(reversed(left))
    problem.add(kind, tuple(rest.values()), tuple(rest), relation, bound, condition)


def lattice_form(model: Model) -> Model:
    """Add the coordinates of the equations' integer solutions on a reduced basis.

    The new model searches on those coordinates unless it is given a `search`. Equations without
    an integer solution give a model that fails at once. A system whose coordinates would not fit
    a variable stays as it is.
    """
    from fdcore.presolve.lattice import Lattice

    problem = internal.problem_of(model).copy()
    equations = Equations.as_declared(problem, equations_of(problem))
    phases: list[Phase] = []
    try:
        for rows in components(equations.rows):
            size = len(variables_of(rows))
            if size == 0:
                raise Infeasible
            if size > _LARGEST_LATTICE:
                raise ModelError(
                    f"there is no lattice form: equations connect {size} variables, "
                    f"and the limit is {_LARGEST_LATTICE}"
                )
            phases += Lattice(equations, rows).add_to(problem)
    except Infeasible:
        problem.add("clause", ())
    return internal.derive(model, problem, phases=phases)


def project(model: Model, variable: IntVar, *, max_rows: int = 5000) -> Domain:
    """The variable's values within its range over the real solutions of the linear constraints.

    No integer solution has a value outside the result, which is empty if the real range is. It is
    found by Fourier elimination, which raises `ModelError` rather than hold more than `max_rows`
    inequalities beyond those that it starts with.
    """
    problem = internal.problem_of(model)
    target = internal.flat_id(model, variable)
    if index(max_rows) < 0:
        raise ModelError(f"max_rows must be at least 0, not {max_rows}")
    box = _box_of(problem)

    def rows(constraints: Iterable[Constraint]) -> list[Row]:
        return [without_fixed(row_of(constraint), box) for constraint in constraints]

    if any(not c[1] for c in problem.of_kinds(("clause",))):
        return Domain(())
    inequalities = rows(c for c in problem.constraints if is_linear(c, "<="))
    try:
        low, high = fourier.project(
            rows(equations_of(problem)), inequalities, box, target, max_rows
        )
    except Infeasible:
        return Domain(())
    except fourier.TooManyRows:
        raise ModelError(
            f"cannot project onto {variable.name}: Fourier elimination would add more than "
            f"max_rows={max_rows} inequalities"
        ) from None
    runs = ((max(first, low), min(last, high)) for first, last in problem.domain(target))
    return Domain([(first, last) for first, last in runs if first <= last])


def constrainedness_order(model: Model, simulate: bool = False) -> list[IntVar]:
    """The model's variables, most constrained first, and in order of creation where tied.

    A variable scores its share |a| / sum(|a|) of each linear row. With `simulate`, each chosen
    variable leaves its rows before the next is chosen.
    """
    variables = internal.variables_by_id(model)
    order = ordering.order(internal.problem_of(model), list(variables), simulate)
    return [variables[variable] for variable in order]


def _box_of(problem: Problem) -> Box:
    return dict(enumerate(zip(problem.lower, problem.upper, strict=True)))
