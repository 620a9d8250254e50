"""The global constraints that are not posted as one flat constraint with the same arguments.

Each function takes the constraint's arguments, with flat variables for its operands.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from fdcore.modelling.lowering.flat_builder import FlatBuilder, Row
from fdcore.problem.flat import ranges_of

Ids = Sequence[int]


def post_global(builder: FlatBuilder, kind: str, *arguments: Any) -> None:
    if kind in _FORMS:
        _FORMS[kind](builder, *arguments)
    else:
        builder.problem.constraints.append((kind, *arguments))


def _post_equation(
    builder: FlatBuilder, terms: Sequence[tuple[int, int]], bound: int, present: int | None
) -> None:
    """If `present`, the (coefficient, variable) terms add up to the bound."""
    truth = True if present is None else builder.truth(present)
    row: Row = {}
    for weight, x in terms:
        low, high = builder.bounds(x)
        if low == high:
            bound -= weight * low
        else:
            row[x] = row.get(x, 0) + weight
    if truth is not False:
        row = {x: weight for x, weight in row.items() if weight}
        builder.post_row(row, "==", bound, None if truth else present)


def _alternative(builder: FlatBuilder, starts: Ids, durations: Ids, presences: Ids) -> None:
    (start, duration, present), *options = zip(starts, durations, presences, strict=True)
    _post_equation(builder, [*[(1, chosen) for chosen in presences[1:]], (-1, present)], 0, None)
    for own_start, own_duration, chosen in options:
        _post_equation(builder, [(1, start), (-1, own_start)], 0, chosen)
        _post_equation(builder, [(1, duration), (-1, own_duration)], 0, chosen)
        builder.shared.setdefault(("start", own_start, chosen), start)
    lengths = [builder.bounds(x) for x in durations[1:]]
    if options and all(low == high for low, high in lengths):  # Implied, and bounds it earlier.
        values = [low for low, _ in lengths]
        least = min(values)
        builder.post_member(duration, ranges_of(values), builder.both(present))
        extras = [(least - value, x) for value, x in zip(values, presences[1:], strict=True)]
        _post_equation(builder, [(1, duration), *extras], least, present)


def _shared_starts(builder: FlatBuilder, starts: Ids, presences: Ids) -> tuple[int, ...]:
    """An option of an alternative takes the start of its task, the same whenever it is present."""
    pairs = zip(starts, presences, strict=True)
    return tuple([builder.shared.get(("start", start, present), start) for start, present in pairs])


def _optional_no_overlap(
    builder: FlatBuilder, starts: Ids, durations: Ids, presences: Ids, *rest: Any
) -> None:
    starts = _shared_starts(builder, starts, presences)
    builder.problem.add("optional_no_overlap", starts, durations, presences, *rest)


def _optional_cumulative(
    builder: FlatBuilder, starts: Ids, durations: Ids, demands: Ids, presences: Ids, capacity: int
) -> None:
    starts = _shared_starts(builder, starts, presences)
    builder.problem.add("optional_cumulative", starts, durations, demands, presences, capacity)


def _arc_circuit(builder: FlatBuilder, count: int, tails: Ids, heads: Ids, used: Ids) -> None:
    problem = builder.problem
    targets: list[list[int]] = [[] for _ in range(count)]
    for tail, head in zip(tails, heads, strict=True):
        targets[tail].append(head)
    successors = tuple([problem.add_variable_over(ranges_of(nodes)) for nodes in targets])
    scopes = [(x,) for x in successors]
    problem.constraints += [
        ("linear_reif", (1,), scopes[tail], "==", head, arc)
        for tail, head, arc in zip(tails, heads, used, strict=True)
    ]
    has_loops = any(node in nodes for node, nodes in enumerate(targets))
    problem.add("subcircuit" if has_loops else "circuit", successors, 0)


def _routes(
    builder: FlatBuilder, count: int, tails: Ids, heads: Ids, used: Ids, depot: int, *loads: Any
) -> None:
    """The flat constraint leaves the depot's loop free, and knows no node past the last named."""
    arcs = list(zip(tails, heads, used, strict=True))
    for tail, head, arc in arcs:
        if tail == head == depot:
            builder.post_clause([~arc])
    if max([depot, *tails]) < count - 1:
        builder.post_clause([])
    else:
        builder.problem.add("routes", tails, heads, used, depot, *loads)


_FORMS: dict[str, Callable[..., None]] = {
    "alternative": _alternative,
    "optional_no_overlap": _optional_no_overlap,
    "optional_cumulative": _optional_cumulative,
    "arc_circuit": _arc_circuit,
    "routes": _routes,
}
