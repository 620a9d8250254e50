"""cumulative, no_overlap and no_overlap_2d."""

from __future__ import annotations

from random import Random
from typing import Any

import pytest

from fdcore.problem.flat import LIMIT
from tests.harness import EFFORT, Maker, check
from tests.harness.reference import apart, cumulative
from tests.propagators.stores import Store


def sizes(make: Maker, count: int, high: int) -> list[int]:
    """Mostly constants, which leaves brute force room for the starts."""
    chance = make.random.choice((0, 0.2, 0.6))
    return [
        make.variable(make.random.choice((-1, 0, 1)), high)
        if make.random.random() < chance
        else make.constant(make.random.choice((0, *range(1, high + 1), *range(1, high + 1))))
        for _ in range(count)
    ]


def task_count(make: Maker) -> int:
    return make.random.choice((0, 1, 2, 3, 3, 3, 4, 4, 4, 4))


def test_cumulative() -> None:
    def build(make: Maker) -> tuple[Any, ...]:
        count = task_count(make)
        capacity = make.variable(0, 4) if make.random.random() < 0.4 else make.constant(3)
        starts = make.variables(count, -2, 3)
        return ("cumulative", starts, sizes(make, count, 3), sizes(make, count, 3), capacity)

    check(build, cases=72, simplifies=True)


@pytest.mark.parametrize("learning", [False, True])
def test_no_overlap(learning: bool) -> None:
    def build(make: Maker) -> tuple[Any, ...]:
        count = task_count(make)
        starts = make.variables(count, -3, 4)
        return ("no_overlap", starts, sizes(make, count, 3), make.random.random() < 0.5)

    check(build, simplifies=True, learning=learning)


def test_no_overlap_2d() -> None:
    def build(make: Maker) -> tuple[Any, ...]:
        count = min(task_count(make), 3)
        xs, ys = make.variables(count, -1, 2), make.variables(count, 0, 2)
        strict = make.random.random() < 0.5
        return ("no_overlap_2d", xs, ys, sizes(make, count, 3), sizes(make, count, 2), strict)

    check(build, simplifies=True)


def schedules(
    windows: list[range], durations: list[int], demands: list[int], capacity: int
) -> list[tuple[int, ...]]:
    found: list[tuple[int, ...]] = [()]
    for count, window in enumerate(windows, 1):
        longer = ((*starts, start) for starts in found for start in window)
        found = [s for s in longer if cumulative(s, durations[:count], demands[:count], capacity)]
    return found


@pytest.mark.parametrize("capacity", [1, 4])
def test_tight_schedules_are_all_found(capacity: int) -> None:
    """Enough tasks for the rules on sets of them, which the harness's few seldom reach."""
    for seed in range(round(6 * EFFORT)):
        random = Random(seed)
        durations = [random.randint(1, 3) for _ in range(6)]
        demands = [random.randint(1, min(capacity, 3)) for _ in durations]
        horizon = sum(map(int.__mul__, durations, demands)) // capacity + 2
        windows = [
            range(
                random.randrange(horizon // 3),
                max(horizon - d - random.randrange(3), horizon // 3) + 1,
            )
            for d in durations
        ]
        store = Store(learning=bool(seed % 2))
        starts = store.variables(windows)
        arguments = store.variables(durations), store.variables(demands), store.variable(capacity)
        store.add("cumulative", starts, *arguments)
        assert store.solutions(starts) == schedules(windows, durations, demands, capacity)


@pytest.mark.parametrize("unit", [1, 10**17])
def test_time_tabling_takes_no_longer_on_a_long_horizon(unit: int) -> None:
    store = Store()
    starts = store.variables([0, 0, range(20 * unit)])
    durations, demands = store.variables([10 * unit, 7 * unit, 1]), store.variables([1, 1, 1])
    store.add("cumulative", starts, durations, demands, store.variable(2))
    assert store.bounds(starts[2]) == (7 * unit, 20 * unit - 1)


def test_cumulative_narrows_durations_demands_and_the_capacity() -> None:
    store = Store()
    starts = store.variables([4, range(3), 5])
    durations = store.variables([3, range(1, 9), 1])
    demands = store.variables([3, 3, range(9)])
    capacity = store.variable(range(6))
    store.add("cumulative", starts, durations, demands, capacity)
    narrowed = [store.bounds(x) for x in (durations[1], demands[2], capacity)]
    assert narrowed == [(1, 4), (0, 2), (3, 5)]


def test_overload_without_compulsory_parts() -> None:
    store = Store()
    starts, twos = store.variables([range(5)] * 7), store.variables([2] * 7)
    assert not store.add("cumulative", starts, twos, twos, store.variable(4))


def test_tall_tasks_are_reasoned_about_as_one_machine() -> None:
    store = Store()
    starts = store.variables([range(8), range(1, 9), range(2, 26), range(30)])
    demands = store.variables([range(6, 11), range(6, 11), range(5, 11), 1])
    store.add("cumulative", starts, store.variables([4, 3, 5, 1]), demands, store.variable(10))
    assert store.bounds(starts[2]) == (7, 25)


@pytest.mark.parametrize("count", [63, 64, 65, 130])
def test_many_tasks_with_one_gap_between_them(count: int) -> None:
    store = Store()
    starts = store.variables(range(3 * i, 3 * i + 2) for i in range(count))
    store.add("no_overlap", starts, store.variables([3] * count), True)
    assert len(store.solutions(starts)) == count + 1


def test_sums_past_the_limit() -> None:
    store = Store()
    starts, huge = store.variables([{-LIMIT, 0, LIMIT}] * 3), store.variables([LIMIT] * 3)
    store.add("cumulative", starts, huge, store.variables([LIMIT, LIMIT, 1]), huge[0])
    assert len(store.solutions(starts)) == 6
    starts = store.variables([{-LIMIT, 0, LIMIT}] * 3)
    store.add("cumulative", starts, huge, store.variables([LIMIT, 1, 1]), huge[0])
    assert len(store.solutions(starts)) == 12


@pytest.mark.parametrize(
    ("tasks", "bounds"),  # Earliest start, latest end and duration; the last task's start.
    [
        pytest.param([(0, 11, 4), (1, 11, 3), (2, 30, 5)], (7, 25), id="edge finding"),
        pytest.param([(0, 25, 11), (1, 27, 10), (14, 35, 5)], (21, 30), id="precedences"),
        pytest.param([(0, 25, 11), (1, 27, 10), (4, 20, 2)], (4, 15), id="not last"),
    ],
)
@pytest.mark.parametrize("sign", [1, -1])
def test_rules_on_sets(
    tasks: list[tuple[int, int, int]], bounds: tuple[int, int], sign: int
) -> None:
    store = Store()
    if sign < 0:
        bounds = (-bounds[1] - tasks[-1][2], -bounds[0] - tasks[-1][2])
        tasks = [(-end, -start, duration) for start, end, duration in tasks]
    starts = store.variables(range(start, end - duration + 1) for start, end, duration in tasks)
    store.add("no_overlap", starts, store.variables(task[2] for task in tasks), True)
    assert store.bounds(starts[-1]) == bounds


def test_edge_cases() -> None:
    store = Store()
    assert store.add("no_overlap", [], [], True)
    start, duration = store.variables([range(2)] * 2)
    store.add("cumulative", [start], [duration], [store.variable(5)], store.variable(2))
    assert store.solutions([start, duration]) == [(0, 0), (1, 0)]
    for strict, expected in ((True, [0, 2, 3]), (False, [0, 1, 2, 3])):
        starts = store.variables([range(4), 2])
        store.add("no_overlap", starts, store.variables([2, 0]), strict)
        assert store.solutions(starts[:1]) == [(value,) for value in expected]


def test_more_rectangles_than_one_run_compares() -> None:
    count = 700
    store = Store()
    xs = store.variables([range(2), 0, *range(2, count)])
    ys, ones = store.variables([0] * (count - 1) + [9]), store.variables([1] * count)
    store.add("no_overlap_2d", xs, ys, ones, ones, True)
    assert store.values(xs[0]) == [1]


def test_dominoes_tile_a_board() -> None:
    store = Store()
    xs, ys = (
        store.variables([range(3)] * 2 + [range(4)] * 2),
        store.variables([range(2)] * 2 + [0] * 2),
    )
    widths, heights = [2, 2, 1, 1], [1, 1, 2, 2]
    store.add("no_overlap_2d", xs, ys, store.variables(widths), store.variables(heights), True)
    found = store.solutions(xs + ys)
    assert len(found) == 3 * 2 * 2
    assert all(apart([row[:4], row[4:]], [widths, heights], True) for row in found)
