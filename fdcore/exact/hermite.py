"""Whether linear equations have a solution in integers, whatever the domains.

Adding a multiple of one column to another keeps that question the same. Euclid's algorithm on the
columns leaves each row in turn with one new variable, which is the triangular shape of the Hermite
normal form, and the row is solvable if that coefficient divides the right side. This sparse
version needs no FLINT. Its entries can swell on dense systems, which `lattice.py` takes instead.
"""

from __future__ import annotations

from fdcore.exact.rows import Row, equations_of, occurrences, row_of, without_fixed
from fdcore.exact.steps import OutOfTime, in_time, is_past

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from fdcore.problem.flat import Problem


def is_problem_solvable(
    problem: Problem, effort: int, deadline: float | None = None
) -> bool | None:
    """`is_solvable` for all the equations of a problem."""
    constraints = equations_of(problem)
    if sum(2 if c[0] == "view" else len(c[2]) for c in constraints) > effort // 4:
        return None
    box, rows = {}, []
    try:
        for constraint in in_time(constraints, deadline):
            row = row_of(constraint)
            box.update({x: (problem.lower[x], problem.upper[x]) for x in row[0]})
            rows.append(without_fixed(row, box))
    except OutOfTime:
        return None
    return is_solvable(rows, effort, deadline)


def is_solvable(
    equations: Sequence[Row], effort: int, deadline: float | None = None
) -> bool | None:
    """The answer, or None after about `effort` operations on machine words or at the deadline."""
    equations = sorted(_without_definitions(equations), key=lambda row: len(row[0]))
    places = occurrences(equations)
    matrix = [dict(terms) for terms, _ in equations]
    bounds = [bound for _, bound in equations]
    for index, terms in enumerate(matrix):
        while len(terms) > 1:
            pivot = min(terms, key=lambda variable: (abs(terms[variable]), len(places[variable])))
            column = [(other, matrix[other][pivot]) for other in places[pivot]]
            effort -= len(terms) * sum(1 + entry.bit_length() // 64 for _, entry in column)
            if effort < 0 or is_past(deadline):
                return None
            for variable in [variable for variable in terms if variable != pivot]:
                # The nearest quotient, so that what remains is at most half the pivot.
                quotient = (2 * terms[variable] + terms[pivot]) // (2 * terms[pivot])
                for other, entry in column:
                    if total := matrix[other].get(variable, 0) - quotient * entry:
                        matrix[other][variable] = total
                        places[variable].add(other)
                    else:
                        del matrix[other][variable]
                        places[variable].remove(other)
        if not terms:
            if bounds[index]:
                return False
            continue
        ((variable, coefficient),) = terms.items()
        value, remainder = divmod(bounds[index], coefficient)
        if remainder:
            return False
        for other in places.pop(variable):
            bounds[other] -= matrix[other].pop(variable) * value
    return True


def _without_definitions(equations: Sequence[Row]) -> list[Row]:
    """Drop, repeatedly, each equation with a variable of its own that has coefficient ±1.

    Such an equation has an integer solution whatever the others do.
    """
    places = occurrences(equations)
    private = [variable for variable, indexes in places.items() if len(indexes) == 1]
    dropped = set()
    for variable in private:
        if not places[variable]:
            continue
        (index,) = places[variable]
        terms = equations[index][0]
        if abs(terms[variable]) == 1:
            dropped.add(index)
            for other in terms:
                places[other].remove(index)
                if len(places[other]) == 1:
                    private.append(other)
    return [row for index, row in enumerate(equations) if index not in dropped]
