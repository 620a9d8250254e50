"""Constraints on tasks that share time, space or a resource."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from typing import Any

from fdcore.modelling.language import functions as fn
from fdcore.modelling.language.building import Items, each, global_node, only_if
from fdcore.modelling.language.checks import check_lengths
from fdcore.modelling.language.expression import (
    Constraint,
    Expression,
    Scalar,
    operand,
)
from fdcore.modelling.language.intake import check_labels, listed
from fdcore.modelling.language.kinds import StandIns, call, defines


def cumulative(starts: Any, durations: Any, demands: Any, capacity: Scalar) -> Constraint:
    """At no time do the running tasks demand more than `capacity`.

    Task i runs from `starts[i]` until just before `starts[i] + durations[i]`. Durations, demands
    and the capacity are at least 0.
    """
    xs = listed(starts, "starts")
    lengths, needs = each(durations, len(xs), "durations"), each(demands, len(xs), "demands")
    check_lengths("cumulative", starts=xs, durations=lengths, demands=needs)
    check_labels("cumulative", starts, durations, demands)
    return global_node("cumulative", xs, lengths, needs, ..., last=(operand(capacity, "capacity"),))


def _no_demand(starts: Items, durations: Sequence[Any], demands: Items, capacity: Any) -> StandIns:
    sizes = [None if type(item) is int and item >= 0 else 0 for item in (*durations, capacity)]
    return [None] * len(starts) + sizes[:-1] + [0] * len(starts) + sizes[-1:]


@defines("cumulative", stand_ins=_no_demand)
def _cumulative(
    starts: Items, durations: Items, demands: Items, capacity: Expression
) -> Constraint:
    """The load is highest at the start of some task."""
    tasks = [(s, s + d, r) for s, d, r in zip(starts, durations, demands, strict=True)]
    return fn.all(
        (item >= 0 for item in (*durations, *demands, capacity)),
        (
            fn.sum(only_if((start <= now) & (now < end), need) for start, end, need in tasks)
            <= capacity
            for now in starts
        ),
    )


def no_overlap(starts: Any, durations: Any, *, strict: bool = False) -> Constraint:
    """No two tasks run at once. With `strict`, a task of duration 0 may not lie inside another."""
    xs = listed(starts, "starts")
    lengths = each(durations, len(xs), "durations")
    check_lengths("no_overlap", starts=xs, durations=lengths)
    check_labels("no_overlap", starts, durations)
    return global_node("no_overlap", xs, lengths, bool(strict))


@defines(
    "no_overlap",
    lambda *parts: call("no_overlap", *parts[:2], strict=parts[2]),
    lambda starts, *_: [None] * len(starts) + [0] * len(starts),
)
def _no_overlap(starts: Items, durations: Items, strict: bool) -> Constraint:
    return _apart([(starts, durations)], strict)


def no_overlap_2d(
    xs: Any, ys: Any, widths: Any, heights: Any, *, strict: bool = False
) -> Constraint:
    """No two rectangles overlap. With `strict`, one without area may not lie inside another."""
    lefts, bottoms = listed(xs, "xs"), listed(ys, "ys")
    across, up = each(widths, len(lefts), "widths"), each(heights, len(lefts), "heights")
    check_lengths("no_overlap_2d", xs=lefts, ys=bottoms, widths=across, heights=up)
    check_labels("no_overlap_2d", xs, ys, widths, heights)
    return global_node("no_overlap_2d", lefts, bottoms, across, up, bool(strict))


@defines(
    "no_overlap_2d",
    lambda *parts: call("no_overlap_2d", *parts[:4], strict=parts[4]),
    lambda xs, *_: [None] * (2 * len(xs)) + [0] * (2 * len(xs)),
)
def _no_overlap_2d(xs: Items, ys: Items, widths: Items, heights: Items, strict: bool) -> Constraint:
    return _apart([(xs, widths), (ys, heights)], strict)


def _apart(axes: Sequence[tuple[Items, Items]], strict: bool) -> Constraint:
    """Each pair of boxes is separated along some axis, given as (starts, sizes)."""

    def separated(i: int, j: int) -> Constraint:
        return fn.any(
            [starts[a] + sizes[a] <= starts[b], [] if strict else sizes[a] == 0]
            for starts, sizes in axes
            for a, b in ((i, j), (j, i))
        )

    return fn.all(
        (size >= 0 for _, sizes in axes for size in sizes),
        (separated(i, j) for i, j in combinations(range(len(axes[0][0])), 2)),
    )
