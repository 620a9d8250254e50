"""Finds the routes in a model that states them with rows alone. All solutions are kept.

Such a model gives each place one arc in and one out, and has a count, a load or a time grow along
every arc that is used (Miller, Tucker and Zemlin). So no cycle runs through those places alone,
which is what `routes` says: it brings subtour cuts and moves on tours.
"""

from __future__ import annotations

from collections import Counter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fdcore.presolve.lags import Lags
    from fdcore.problem.flat import Constraint

    Rows = dict[int, set[int]]  # By the variable of a place, Booleans of which exactly one holds.
    Arcs = dict[int, tuple[int, int, int]]  # By Boolean: the two places' variables, and the lag.

_FEWEST_PLACES = 4
_DEPOT = 0  # It stands for everything beyond the places.


def implied_routes(lags: Lags) -> Constraint | None:
    """The constraint on most places. Of two on the same arcs, one with a capacity says more."""
    leaving, entering = _degree_rows(lags, 0), _degree_rows(lags, 1)
    places = leaving.keys() & entering.keys()
    outgoing = {
        x: [
            (flag, y, lag)
            for flag in sorted(leaving[x])
            for (own, y), lag in lags.by_guard.get(flag, {}).items()
            if own == x and lag > 0 and y in places and flag in entering[y]
        ]
        for x in lags.paced(sorted(places))
    }
    found: list[Constraint] = []
    for group in _connected(outgoing):
        arcs = {flag: (x, y, lag) for x in group for flag, y, lag in outgoing[x]}
        if len(group) >= _FEWEST_PLACES and (routes := _routes(group, arcs, leaving, entering)):
            found.append(("routes", *routes, _DEPOT, *_capacity(lags, group, arcs)))
    return max(found, key=lambda each: (len(each[1]), each[-1] is not None), default=None)


def _degree_rows(lags: Lags, end: int) -> Rows:
    """For each variable, the row with most Booleans under which it is at this end of a lag."""
    best: dict[int, tuple[int, set[int]]] = {}
    for row in lags.paced(lags.exactly_ones):
        flags = set(row)
        counts = Counter(pair[end] for flag in flags for pair in lags.by_guard.get(flag, ()))
        for x, count in counts.items() if len(flags) == len(row) else ():
            if count > (best[x][0] if x in best else 1):
                best[x] = count, flags
    return {x: flags for x, (_, flags) in best.items()}


def _connected(outgoing: dict[int, list[tuple[int, int, int]]]) -> list[list[int]]:
    neighbours = {x: {y for _, y, _ in arcs} for x, arcs in outgoing.items()}
    for x, arcs in outgoing.items():
        for _, y, _ in arcs:
            neighbours[y].add(x)
    groups = []
    while neighbours:
        group = [next(iter(neighbours))]
        for x in group:
            group += neighbours.pop(x, ())
        groups.append(sorted(set(group)))
    return groups


def _routes(
    group: list[int], arcs: Arcs, leaving: Rows, entering: Rows
) -> tuple[tuple[int, ...], ...] | None:
    """Tails, heads and literals. Each Boolean of a place's rows is one arc out of it or into it."""
    nodes = {x: node for node, x in enumerate(group, _DEPOT + 1)}
    listed = [(nodes[x], nodes[y], flag) for flag, (x, y, _) in arcs.items()]
    for x, node in nodes.items():
        out = {flag for flag in leaving[x] if flag not in arcs or arcs[flag][0] != x}
        into = {flag for flag in entering[x] if flag not in arcs or arcs[flag][1] != x}
        loops = out & into
        for tail, head, flags in (
            (node, node, loops),
            (node, _DEPOT, out - loops),
            (_DEPOT, node, into - loops),
        ):
            if len(flags) > 1:  # Too much of the model lies beyond these places.
                return None
            listed += [(tail, head, flag) for flag in flags]
    return tuple(zip(*listed, strict=True))


def _capacity(
    lags: Lags, group: list[int], arcs: Arcs
) -> tuple[list[int], int] | tuple[None, None]:
    """The least lag into each place is a demand, and the bounds limit their sum on one tour."""
    least: dict[int, int] = {}
    for _, y, lag in arcs.values():
        least[y] = min(lag, least.get(y, lag))
    lower, upper = lags.problem.lower, lags.problem.upper
    capacity = max(upper[x] for x in group) + max(least.get(x, 0) - lower[x] for x in group)
    if capacity >= sum(least.values()):
        return None, None
    return [0, *(least.get(x, 0) for x in group)], capacity
