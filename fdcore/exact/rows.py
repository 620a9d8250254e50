"""Linear rows in exact arithmetic, which every algorithm of this package works on.

A row is `(terms, bound)`: coefficients by variable, none of them 0, and a right side. Whether it
means `==` or `<=` is up to whoever holds it. A box gives `(low, high)` by variable.
"""

from __future__ import annotations

from math import gcd

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

    from fdcore.problem.flat import Constraint, Problem

Terms = dict[int, int]
Row = tuple[Terms, int]
Box = dict[int, tuple[int, int]]

WIDEST_SUM = 2**125  # The row kernels take any row whose sums stay below this.


class Infeasible(Exception):
    """The rows have no solution. It never leaves this package."""


def collected(coefficients: Iterable[int], variables: Iterable[int]) -> Terms:
    """Add up the coefficients of repeated variables."""
    terms: Terms = {}
    for coefficient, variable in zip(coefficients, variables, strict=True):
        terms[variable] = terms.get(variable, 0) + coefficient
    return {variable: coefficient for variable, coefficient in terms.items() if coefficient}


def is_linear(constraint: Constraint, relation: str) -> bool:
    """Whether a flat constraint is a row with this relation and no guard."""
    return bool(constraint[0] == "linear" and constraint[3] == relation and constraint[5] is None)


def row_of(constraint: Constraint) -> Row:
    """The row of a flat "linear" or "view" constraint."""
    if constraint[0] == "view":
        _, y, scale, x, offset = constraint
        return collected((1, -scale), (y, x)), offset
    return collected(constraint[1], constraint[2]), constraint[4]


def constraint_of(row: Row, relation: str = "==") -> Constraint:
    terms, bound = row
    return "linear", tuple(terms.values()), tuple(terms), relation, bound, None


def negated(row: Row) -> Row:
    return {variable: -coefficient for variable, coefficient in row[0].items()}, -row[1]


def divided(row: Row, divisor: int) -> Row:
    """Divide by a common divisor of the coefficients, rounding the right side down."""
    if divisor <= 1:
        return row
    return {variable: a // divisor for variable, a in row[0].items()}, row[1] // divisor


def lowest_terms(row: Row) -> Row:
    """The same row, over the reals too, with the smallest integers."""
    return divided(row, gcd(row[1], *row[0].values()))


def tightened(row: Row) -> Row:
    """The strongest inequality of this direction that has the same integer solutions."""
    return divided(row, gcd(*row[0].values()))


def cancel(variable: int, row: Row, other: Row) -> Row:
    """A positive multiple of `row`, plus the multiple of `other` that cancels the variable."""
    mine, theirs = row[0][variable], other[0][variable]
    common = gcd(mine, theirs)
    scale = abs(theirs) // common
    factor = (-mine if theirs > 0 else mine) // common
    terms = {x: scale * a for x, a in row[0].items()}
    for x, a in other[0].items():
        if total := terms.get(x, 0) + factor * a:
            terms[x] = total
        else:
            del terms[x]
    return lowest_terms((terms, scale * row[1] + factor * other[1]))


def without_fixed(row: Row, box: Box) -> Row:
    """Move the variables that have one value left to the right side."""
    terms, bound = {}, row[1]
    for variable, coefficient in row[0].items():
        low, high = box[variable]
        if low == high:
            bound -= coefficient * low
        else:
            terms[variable] = coefficient
    return terms, bound


def least(terms: Terms, box: Box) -> int:
    return sum(a * box[variable][a < 0] for variable, a in terms.items())


def greatest(terms: Terms, box: Box) -> int:
    return sum(a * box[variable][a > 0] for variable, a in terms.items())


def magnitude(row: Row, box: Box) -> int:
    """No partial sum of the row is larger than this."""
    return abs(row[1]) + sum(abs(a) * max(-box[x][0], box[x][1], 1) for x, a in row[0].items())


def narrow(box: Box, variable: int, coefficient: int, bound: int) -> None:
    """Apply `coefficient * variable <= bound` to the box."""
    low, high = box[variable]
    if coefficient > 0:
        high = min(high, bound // coefficient)
    else:
        low = max(low, -(bound // -coefficient))
    if low > high:
        raise Infeasible
    box[variable] = low, high


def occurrences(rows: Sequence[Row]) -> dict[int, set[int]]:
    """By variable, the indexes of the rows that hold it."""
    places: dict[int, set[int]] = {}
    for index, (terms, _) in enumerate(rows):
        for variable in terms:
            places.setdefault(variable, set()).add(index)
    return places


def variables_of(rows: Iterable[Row]) -> list[int]:
    """In order of first occurrence."""
    return list({variable: None for terms, _ in rows for variable in terms})


def components(rows: Sequence[Row]) -> list[list[Row]]:
    """Split the rows into systems that share no variable."""
    places = occurrences(rows)
    seen: set[int] = set()
    systems = []
    for first in range(len(rows)):
        if first in seen:
            continue
        seen.add(first)
        members = [first]
        for index in members:
            for variable in rows[index][0]:
                reached = places.pop(variable, set()) - seen
                seen |= reached
                members += reached
        systems.append([rows[index] for index in sorted(members)])
    return systems


def equations_of(problem: Problem) -> list[Constraint]:
    return [c for c in problem.constraints if c[0] == "view" or is_linear(c, "==")]
