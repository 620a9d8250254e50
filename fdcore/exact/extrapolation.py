"""What to do about slow convergence: work out where the rows behind it are heading."""

from __future__ import annotations

from fdcore.exact import cycles
from fdcore.exact.rows import (
    Box,
    Infeasible,
    Row,
    least,
    negated,
    tightened,
    variables_of,
    without_fixed,
)
from fdcore.exact.steps import OutOfTime, in_time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Mapping, Sequence

# An elimination may handle this many terms, and so many more for each term that it is given.
_EFFORT = 2000
_EFFORT_PER_TERM = 12


def shortcut(
    rows: Iterable[Row], bounds: Mapping[int, tuple[int, int]], deadline: float | None = None
) -> Box | None:
    """Those of the bounds that the rows `<=` narrow, as they then are.

    None means that they have no integer solution there. The time does not depend on the widths.
    """
    box = dict(bounds)
    try:
        rows = [without_fixed(_without_zeros(row), box) for row in in_time(rows, deadline)]
        circular = _circular(rows, box, deadline)
        is_settled = cycles.settle((_widest_pair(row, box) for row in circular), box, deadline)
        if not is_settled or any(len(terms) > 2 for terms, _ in circular):
            _eliminate(circular, box, deadline)
    except Infeasible:
        return None
    except OutOfTime:
        pass  # What it has found so far is in the box.
    return {x: ends for x, ends in box.items() if ends != bounds[x]}


def _without_zeros(row: Row) -> Row:
    return {variable: a for variable, a in row[0].items() if a}, row[1]


def _circular(rows: Sequence[Row], box: Box, deadline: float | None) -> list[Row]:
    """The rows that can be on a cycle, over the variables that can.

    A variable with the same sign in all rows passes no change on: it stands at its bound. A row
    left with fewer than two variables is no link, and without it more variables may have one sign.
    """
    places: dict[int, tuple[set[int], set[int]]] = {x: (set(), set()) for x in variables_of(rows)}
    for index, (terms, _) in in_time(enumerate(rows), deadline):
        for variable, coefficient in terms.items():
            places[variable][coefficient < 0].add(index)
    live = [set(terms) for terms, _ in rows]
    dead_ends = [variable for variable, signs in places.items() if not all(signs)]

    def release(index: int) -> None:
        for variable in live[index]:
            signs = places[variable][rows[index][0][variable] < 0]
            signs.remove(index)
            if not signs:
                dead_ends.append(variable)
        live[index].clear()

    for index in [index for index, variables in enumerate(live) if len(variables) == 1]:
        release(index)
    for variable in in_time(dead_ends, deadline):
        for index in set.union(*places[variable]):
            live[index].discard(variable)
            if len(live[index]) == 1:
                release(index)
    pairs = in_time(zip(rows, live, strict=True), deadline)
    return [_relaxed(row, kept, box) for row, kept in pairs if kept]


def _relaxed(row: Row, kept: set[int], box: Box) -> Row:
    """Put the other variables where they leave the most room."""
    terms, bound = row
    if len(kept) < len(terms):
        bound -= least({x: a for x, a in terms.items() if x not in kept}, box)
        terms = {x: a for x, a in terms.items() if x in kept}
    return tightened((terms, bound))


def _widest_pair(row: Row, box: Box) -> Row:
    terms = row[0]
    if len(terms) == 2:
        return row
    by_span = sorted(terms, key=lambda x: abs(terms[x]) * (box[x][1] - box[x][0]))
    return _relaxed(row, set(by_span[-2:]), box)


def _eliminate(rows: Sequence[Row], box: Box, deadline: float | None) -> None:
    from fdcore.exact.fourier import IntegerInequalities, TooManyRows
    from fdcore.exact.hermite import is_solvable

    effort = _EFFORT + _EFFORT_PER_TERM * sum(len(terms) for terms, _ in rows)
    if is_solvable(_equations_among(in_time(rows, deadline)), effort, deadline) is False:
        raise Infeasible
    try:
        IntegerInequalities(rows, box, effort, deadline).eliminate(cap=effort)
    except TooManyRows:
        return  # What it has found so far is in the box.


def _equations_among(rows: Iterable[Row]) -> list[Row]:
    """The rows whose opposite is there too."""
    seen: set[tuple[frozenset[tuple[int, int]], int]] = set()
    equations = []
    for row in rows:
        terms, bound = negated(row)
        if (frozenset(terms.items()), bound) in seen:
            equations.append(row)
        seen.add((frozenset(row[0].items()), row[1]))
    return equations
