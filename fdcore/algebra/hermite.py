"""Whether linear equations have a solution in integers, whatever the domains.

Adding a multiple of one column to another keeps that question the same. Euclid's algorithm on the
columns leaves each row in turn with one new variable, which is the triangular shape of the Hermite
normal form, and the row is solvable if that coefficient divides the right side. This sparse
version needs no FLINT. Its entries can swell on dense systems, which `lattice.py` takes instead.
"""

from __future__ import annotations

from fdcore.algebra.rows import Row, occurrences, without_definitions

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence


def is_solvable(equations: Sequence[Row], effort: int) -> bool | None:
    """The answer, or None if it takes more than about `effort` operations on machine words."""
    equations = sorted(without_definitions(equations), key=lambda row: len(row[0]))
    places = occurrences(equations)
    matrix = [dict(terms) for terms, _ in equations]
    bounds = [bound for _, bound in equations]
    for index, terms in enumerate(matrix):
        while len(terms) > 1:
            pivot = min(terms, key=lambda variable: (abs(terms[variable]), len(places[variable])))
            column = [(other, matrix[other][pivot]) for other in places[pivot]]
            effort -= len(terms) * sum(1 + entry.bit_length() // 64 for _, entry in column)
            if effort < 0:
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
