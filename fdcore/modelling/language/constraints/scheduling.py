"""Constraints on tasks that share time, space or a resource."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations, permutations
from types import SimpleNamespace
from typing import Any

import numpy as np

from fdcore.errors import ModelError
from fdcore.modelling.language import functions as fn
from fdcore.modelling.language.building import Items, constants, each, global_node, only_if
from fdcore.modelling.language.checks import check_lengths, check_limit
from fdcore.modelling.language.constants import integer
from fdcore.modelling.language.expression import (
    TRUE,
    Constraint,
    Expression,
    Scalar,
    condition,
    if_then_else,
    operand,
    total,
)
from fdcore.modelling.language.grids import labels_of, paired
from fdcore.modelling.language.intake import check_labels, items_of, listed
from fdcore.modelling.language.kinds import Call, StandIns, call, defines
from fdcore.modelling.language.tasks import Task, as_task, is_always, tasks_in, when
from fdcore.problem.flat import LIMIT

Tests = Sequence[Constraint]
Setups = Sequence[Sequence[int]] | None


def _task_or_operand(value: Any, role: str) -> Any:
    return value if type(value) is Task else operand(value, role)


def _columns(function: str, items: list[Any], durations: Any) -> tuple[list[Any], ...]:
    """Starts, durations and presences, from tasks or from starts with durations."""
    if durations is not None:
        if Task in map(type, items):
            raise TypeError(f"{function} takes no durations with tasks, which have their own")
        return items, each(durations, len(items), "durations"), [TRUE] * len(items)
    if not set(map(type, items)) <= {Task}:
        raise TypeError(f"{function} needs either tasks, or starts and durations")
    sizes = [t._duration if type(t._duration) is int else t._size() for t in items]
    return [t.start for t in items], sizes, [t.present for t in items]


def _sizes(items: Sequence[Any]) -> list[int | None]:
    """Stand-ins for what has to be at least 0."""
    return [None if type(item) is int and item >= 0 else 0 for item in items]


def cumulative(
    starts: Any, durations: Any = None, demands: Any = None, capacity: Scalar | None = None
) -> Constraint:
    """At no time do the running tasks demand more than `capacity`.

    Give either tasks, or starts and durations. Task i runs from `starts[i]` until just before
    `starts[i] + durations[i]`. Durations, demands and the capacity are at least 0.
    """
    items = listed(starts, "starts", _task_or_operand)
    if (not items or type(items[0]) is Task) and (demands is None or capacity is None):
        given = [value for value in (durations, demands, capacity) if value is not None]
        durations, demands, capacity = (None, *given) if len(given) == 2 else (None, None, None)
    if demands is None or capacity is None:
        raise TypeError("cumulative needs demands and a capacity")
    xs, lengths, presences = _columns("cumulative", items, durations)
    needs, most = each(demands, len(xs), "demands"), operand(capacity, "capacity")
    check_lengths("cumulative", starts=xs, durations=lengths, demands=needs)
    check_labels("cumulative", starts, durations, demands)
    for value in (*needs, most) if durations is None else ():
        if type(value) is int and value < 0:
            raise ModelError(f"demands and the capacity must be at least 0, not {value}")
    if all(map(is_always, presences)):
        return global_node("cumulative", xs, lengths, needs, ..., last=(most,))
    return global_node("optional_cumulative", xs, lengths, needs, presences, ..., last=(most,))


def _no_demand(starts: Items, durations: Items, demands: Items, capacity: Expression) -> StandIns:
    return [None] * len(starts) + _sizes(durations) + [0] * len(starts) + _sizes([capacity])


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


@defines(
    "optional_cumulative",
    lambda xs, ds, needs, tests, most: call("cumulative", _names(xs), demands=needs, capacity=most),
    lambda xs, ds, needs, tests, most: (
        [None] * len(xs) + _sizes([*ds, *needs]) + [0] * len(xs) + _sizes([most])
    ),
)
def _optional_cumulative(
    starts: Items, durations: Items, demands: Items, presences: Tests, capacity: Expression
) -> Constraint:
    needs = [only_if(present, need) for present, need in zip(presences, demands, strict=True)]
    return fn.all(need >= 0 for need in demands) & _cumulative(starts, durations, needs, capacity)


def no_overlap(
    starts: Any, durations: Any = None, *, strict: bool = False, setup: Any = None
) -> Constraint:
    """No two tasks run at once. Give either tasks, or starts and durations.

    `setup[i][j]` is the least gap when j directly follows i. A task of duration 0 is left out,
    unless `strict`: then it may not lie inside another.
    """
    items = listed(starts, "starts", _task_or_operand)
    xs, lengths, presences = _columns("no_overlap", items, durations)
    check_lengths("no_overlap", starts=xs, durations=lengths)
    check_labels("no_overlap", starts, durations, setup)
    paired([labels_of(starts)[-1:], labels_of(setup)[:1]], "the arguments of no_overlap")
    setups = None if setup is None else _setups(setup, len(xs))
    if setups is None and all(map(is_always, presences)):
        return global_node("no_overlap", xs, lengths, bool(strict))
    return global_node("optional_no_overlap", xs, lengths, presences, bool(strict), setups)


def _setups(setup: Any, count: int) -> Setups:
    cells = items_of(setup, "setup")
    if cells.ndim == 0:
        cells = np.broadcast_to(cells, (count, count))
    if cells.shape != (count, count) and (count or cells.size):
        raise ModelError(f"setup must have the shape {(count, count)}, not {cells.shape}")
    rows = tuple(constants(row, "the set-up times") for row in cells.tolist())
    least = min(map(min, rows), default=0)
    if least < 0:
        raise ModelError(f"the set-up times must be at least 0, not {least}")
    return rows if any(map(any, rows)) else None


def _written_no_overlap(xs: Items, ds: Items, tests: Tests, strict: bool, setups: Setups) -> Call:
    given = (xs, ds) if all(map(is_always, tests)) else (_names(xs),)
    return call("no_overlap", *given, strict=strict, setup=setups)


@defines(
    "optional_no_overlap",
    _written_no_overlap,
    lambda xs, ds, *_: [None] * len(xs) + _sizes(ds) + [0] * len(xs),
)
def _optional_no_overlap(
    starts: Items, durations: Items, presences: Tests, strict: bool, setups: Setups
) -> Constraint:
    """Tasks that count are ranked by start, then end, then index. Neighbours need their set-up."""
    tasks = range(len(starts))
    ends = [start + duration for start, duration in zip(starts, durations, strict=True)]
    counts = [p if strict else p & (d > 0) for p, d in zip(presences, durations, strict=True)]
    rules = [duration >= 0 for duration in durations]
    is_first = {}
    for i, j in combinations(tasks, 2):
        is_first[i, j] = ends[i] <= starts[j]
        is_first[j, i] = ~is_first[i, j]
        rules.append(when(is_first[i, j] | (ends[j] <= starts[i]), counts[i], counts[j]))
    if setups is not None:
        ranks = [fn.sum(counts[i] & is_first[i, j] for i in tasks if i != j) for j in tasks]
        rules += [
            when(
                ends[i] + setups[i][j] <= starts[j], counts[i], counts[j], ranks[i] + 1 == ranks[j]
            )
            for i, j in permutations(tasks, 2)
            if setups[i][j]
        ]
    return fn.all(rules)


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


def reservoir(
    times: Any, changes: Any, low: int | None = 0, high: int | None = None, present: Any = None
) -> Constraint:
    """A level that starts at 0, and moves by `changes[i]` at `times[i]`, stays within low..high.

    Changes at one time count together. None is no bound. `present` says which events take place.
    """
    xs = listed(times, "times")
    steps = each(changes, len(xs), "changes")
    tests = each(True if present is None else present, len(xs), "present", condition)
    check_lengths("reservoir", times=xs, changes=steps, present=tests)
    check_labels("reservoir", times, changes, present)
    least = None if low is None else integer(low, "low")
    most = None if high is None else integer(high, "high")
    if (least or 0) > 0 or (most or 0) < 0:
        raise ModelError(
            f"a reservoir starts at level 0, outside low={low}, high={high}: "
            "take the initial stock off both bounds"
        )
    tests = list(map(condition, tests))
    if not set(map(type, steps)) <= {int}:
        return _reservoir([total((x,)) for x in xs], steps, tests, least, most)
    floor, ceiling = sum(min(step, 0) for step in steps), sum(max(step, 0) for step in steps)
    check_limit(floor, ceiling, "the level of the reservoir")
    bounds = (
        max(floor, -LIMIT if least is None else least),
        min(ceiling, LIMIT if most is None else most),
    )
    return global_node("reservoir", xs, tuple(steps), tests, *bounds)


@defines(
    "reservoir",
    lambda xs, steps, tests, low, high: call(
        "reservoir", xs, steps, low, high, present=None if all(map(is_always, tests)) else tests
    ),
    lambda xs, *_: [None] * len(xs) + [0] * len(xs),
)
def _reservoir(
    times: Items, changes: Sequence[Any], presences: Tests, low: int | None, high: int | None
) -> Constraint:
    events = list(zip(times, changes, presences, strict=True))
    levels = [
        fn.sum(only_if(present & (time <= now), change) for time, change, present in events)
        for now in times
    ]
    return fn.all(
        [] if low is None else [level >= low for level in levels],
        [] if high is None else [level <= high for level in levels],
    )


def alternative(task: Task, options: Any) -> Constraint:
    """If `task` is present, exactly one option is, with its start and end. If not, none is."""
    return _over_parts("alternative", task, tasks_in([options], "the options"))


def span(task: Task, parts: Any) -> Constraint:
    """`task` runs from the first present part to the last, and is absent if they all are."""
    return _over_parts("span", task, tasks_in([parts], "the parts"))


def _over_parts(kind: str, whole: Task, parts: list[Task]) -> Constraint:
    """In each of the constraint's lists, the whole comes first."""
    tasks = [as_task(whole, f"the first argument of {kind}"), *parts]
    return global_node(kind, *_columns(kind, tasks, None))


def _names(starts: Items) -> list[Any]:
    """What prints as the tasks that have these starts."""
    return [SimpleNamespace(__name__=str(start).removesuffix(".start")) for start in starts]


@defines("alternative", lambda xs, *_: call("alternative", *_names(xs[:1]), _names(xs[1:])))
def _alternative(starts: Items, durations: Items, presences: Tests) -> Constraint:
    return fn.all(
        fn.sum(presences[1:]) == presences[0],
        (
            when((start == starts[0]) & (duration == durations[0]), present)
            for start, duration, present in list(zip(starts, durations, presences, strict=True))[1:]
        ),
    )


@defines("span", lambda xs, *_: call("span", *_names(xs[:1]), _names(xs[1:])), is_flat=False)
def _span(starts: Items, durations: Items, presences: Tests) -> Constraint:
    ends = [start + duration for start, duration in zip(starts, durations, strict=True)]
    (start, end, present), *parts = zip(starts, ends, presences, strict=True)
    if parts and all(map(is_always, presences[1:])):
        return present & (start == fn.min(starts[1:])) & (end == fn.max(ends[1:]))
    return fn.all(
        (when(present & (start <= s) & (e <= end), p) for s, e, p in parts),
        when(fn.any(p & (s <= start) for s, _, p in parts), present),
        when(fn.any(p & (end <= e) for _, e, p in parts), present),
    )


def makespan(*tasks: Any) -> Expression:
    """The latest end of a present task. With none: 0, or the earliest start if that is less."""
    found = tasks_in(tasks)
    floor = min([0, *[task.start._declaration.ranges[0][0] for task in found]])
    ends = [t.end if is_always(t.present) else if_then_else(t.present, t.end, floor) for t in found]
    return fn.max(ends) if ends else total(())
