"""Optional tasks, set-up times and reservoirs."""

from itertools import pairwise, permutations
from random import Random

import pytest

from fdcore.problem.flat import LIMIT
from tests.harness import check
from tests.propagators.scheduling.test_scheduling import sizes
from tests.propagators.stores import Store


def presences(make, count):
    chance = make.random.choice((0, 0.4, 1))
    return [
        make.literal() if make.random.random() < chance else make.constant(1) for _ in range(count)
    ]


def setups(make, count):
    gaps = (0, 0, 1, 2, 5, *[LIMIT] * (make.style == "huge"))
    return [make.random.choices(gaps, k=count) for _ in range(count)]


def test_optional_cumulative():
    def build(make):
        n = make.random.randrange(5)
        tasks = make.variables(n, 0, 4), sizes(make, n, 3), sizes(make, n, 3), presences(make, n)
        return ("optional_cumulative", *tasks, make.variable(1, 4))

    check(build, fixpoint=False)


@pytest.mark.parametrize("learning", [False, True])
def test_optional_no_overlap(learning):
    def build(make):
        n = make.random.choice((0, 1, 2, 3, 3, 3, 4, 4))
        tasks = make.variables(n, 0, 6), sizes(make, n, 2), presences(make, n)
        gaps = make.random.choice((None, setups(make, n), setups(make, n)))
        return ("optional_no_overlap", *tasks, make.random.random() < 0.5, gaps)

    check(build, fixpoint=False, learning=learning)


@pytest.mark.parametrize("learning", [False, True])
def test_durations_times_booleans(learning):
    def build(make):
        lengths = [make.over((0, make.random.randint(1, 3))) for _ in range(4)]
        return ("no_overlap", make.variables(4, 0, 4), lengths, False)

    check(build, cases=18, simplifies=True, learning=learning)


def test_energetic_reasoning():
    def build(make):
        starts = [make.over(range(low := make.random.randrange(3), low + 4)) for _ in range(5)]
        lengths = [make.constant(make.random.randint(1, 4)) for _ in starts]
        demands = [make.constant(make.random.randint(1, 2)) for _ in starts]
        return ("cumulative", starts, lengths, demands, make.constant(3))

    check(build, cases=12, styles=["plain"], fixpoint=False)


def test_reservoir():
    def build(make):
        n = make.random.randrange(6)
        changes = [make.value(-3, 3) for _ in range(n)]
        limits = make.value(-3, 0), make.value(0, 3)
        return ("reservoir", make.variables(n, 0, 3), changes, presences(make, n), *limits)

    check(build)


def test_a_task_is_pushed_past_a_crowded_window():
    """No task has a compulsory part, so time-tabling finds nothing."""
    store = Store()
    starts = store.variables([range(3)] * 4 + [range(20)])
    twos, ones = store.variables([2] * 5), store.variables([1] * 5)
    store.add("cumulative", starts, twos, ones, store.variable(2))
    assert store.bounds(starts[-1]) == (4, 19)


@pytest.mark.parametrize("learning", [False, True])
def test_a_task_that_fits_with_no_set_is_absent(learning):
    store = Store(learning=learning)
    starts, lengths = store.variables([range(8)] * 4), store.variables([3, 3, 3, {0, 3}])
    store.add("no_overlap", starts, lengths, False)
    assert store.values(lengths[-1]) == [0]


@pytest.mark.parametrize("learning", [False, True])
def test_setups_hold_only_between_neighbours(learning):
    random = Random(5)
    gaps = [random.choices((0, 1, 9), k=5) for _ in range(5)]
    spans = [5 + sum(gaps[i][j] for i, j in pairwise(o)) for o in permutations(range(5))]
    store = Store(learning=learning)
    starts, ones = store.variables([range(min(spans))] * 5), store.variables([1] * 5)
    store.add("optional_no_overlap", starts, ones, ones, False, gaps)
    assert len(store.solutions(starts)) == spans.count(min(spans))


@pytest.mark.parametrize("count", [89, 91, 130])
@pytest.mark.parametrize("gap", [None, 1])
def test_many_optional_tasks_in_a_row(count, gap):
    store = Store(learning=True)
    starts = store.variables([*(range(3 * i, 3 * i + 2) for i in range(count - 1)), range(9)])
    present = store.variables([1] * (count - 1) + [range(2)])
    lengths = store.variables([3 - (gap or 0)] * count)
    gaps = gap and [[gap] * count] * count
    store.add("optional_no_overlap", starts, lengths, present, False, gaps)
    assert len(store.solutions([*starts[:-1], present[-1]])) >= count
    store.add("clause", [present[-1]])
    assert not store.solutions(starts)
