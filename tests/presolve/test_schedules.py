"""What is added to a scheduling model is found, and changes none of its solutions."""

from itertools import combinations
from random import Random

import pytest

from fdcore.presolve.lags import Lags, has_lags
from fdcore.presolve.schedules import Schedules
from fdcore.store.flat_store import FlatStore
from tests.harness import brute_force
from tests.search.schedules.problems import Builder, flexible_shop


def strengthened(problem, makespan):
    other = problem.copy()
    counts = Schedules(Lags(other, None)).strengthen(makespan)
    width = len(problem.lower)
    solutions = brute_force(problem)
    assert solutions
    assert [row[:width] for row in brute_force(other)] == solutions
    return other, counts


@pytest.mark.parametrize("form", ["guards", "reified", "large multiples"])
def test_disjunctions_make_a_machine(form):
    b = Builder(Random(1), 5)
    starts, lengths = b.times(4), [1, 2, 1, 2]
    for i, j in combinations(range(4), 2):
        xs, first = (starts[i], starts[j]), b.add_variable(0, 1)
        if form == "guards":
            b.lag(xs[0], lengths[i], xs[1], first)
            b.lag(xs[1], lengths[j], xs[0], ~first)
        elif form == "reified":
            b.add("linear_reif", (1, -1), xs, "<=", -lengths[i], first)
            b.add("linear_reif", (-1, 1), xs, "<=", -lengths[j], second := b.add_variable(0, 1))
            b.add("clause", (first, second))
        else:
            b.add("linear", (1, -1, 50), (*xs, first), "<=", 50 - lengths[i], None)
            b.add("linear", (-1, 1, -50), (*xs, first), "<=", -lengths[j], None)
    assert has_lags(b)
    other, _ = strengthened(b, None)
    kind, found, durations, _ = other.constraints[-1]
    assert (kind, found, [other.lower[x] for x in durations]) == ("no_overlap", starts, lengths)


@pytest.mark.parametrize("seed", range(8))
def test_alternatives_bound_the_makespan(seed):
    b = Builder(Random(seed), 4)
    makespan, machines = b.time(), [[], []]
    for _ in range(3):
        start = b.add_variable(b.random.randrange(2), 2)
        for tasks, pick in zip(machines, b.one_of(2), strict=True):
            tasks.append((start, length := b.random.randint(1, 2), pick))
            b.lag(start, length + b.random.randrange(2) * (seed > 3), makespan, pick)
    b.machine(machines[0])
    starts, lengths, picks = zip(*machines[1], strict=True)
    b.add("cumulative", starts, b.constants(lengths), picks, b.constant(1 + seed % 2))
    _, counts = strengthened(b, makespan)
    assert counts["lags that hold under every alternative"] == 3
    assert counts["loads that bound the makespan"] == 2


def test_alternatives_with_starts_of_their_own_share_one():
    b = Builder(Random(1), 99)
    ((makespan, _),) = flexible_shop(b, 3)
    counts = Schedules(Lags(b, None)).strengthen(makespan)
    assert counts["alternatives that share a start"] == 12
    store = FlatStore(b)
    assert store.sync()
    assert store.domain(makespan).min >= 2


@pytest.mark.parametrize("seed", range(12))
def test_areas_and_energies_bound_the_makespan(seed):
    b = Builder(Random(seed), 4)
    makespan, starts = b.time(), [b.add_variable(b.random.randrange(2), 3) for _ in range(3)]
    lengths, sizes = [b.random.randint(0, 1) + (k == 0) for k in range(3)], [2, 2, 2]
    lengths[1] = 1
    for start, length in zip(starts, lengths, strict=True):
        b.lag(start, length, makespan)
    if seed % 2:
        across = [b.add_variable(0, 1) for _ in starts]
        b.add("no_overlap_2d", across, starts, b.constants(sizes), b.constants(lengths), False)
    else:
        b.add("cumulative", starts, b.constants(lengths), b.constants(sizes), b.constant(3))
    _, counts = strengthened(b, makespan)
    assert counts["loads that bound the makespan"] == 1
    assert counts["capacities that no tasks fill"] == 1 - seed % 2
