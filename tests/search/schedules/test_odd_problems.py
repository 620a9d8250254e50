"""Whatever surrounds the tasks, reading and searching end well and presolve keeps the solutions."""

from random import Random

import pytest

from fdcore.presolve.lags import Lags
from fdcore.presolve.schedules import Schedules
from fdcore.problem.checking import violation
from fdcore.problem.options import Options
from fdcore.problem.query import Query
from fdcore.search.context import Context
from fdcore.search.pool import Pool
from fdcore.search.schedules.subsolver import create
from tests.harness import EFFORT, brute_force
from tests.search.schedules.problems import Builder


def odd_problem(random, count, horizon):
    b = Builder(random, horizon)
    times = [b.time(random.randint(-1, 1)) for _ in range(count)]
    flags = [*b.one_of(2), b.add_variable(0, 1)]
    literals = [*flags, *(~flag for flag in flags)]
    sizes = [*b.constants([0, 1, 1, 2, 2, 3]), b.view(2, random.choice(flags), 0), flags[2]]
    points = [*times, *times, b.constant(1), b.view(random.choice((1, -1, 2)), times[0], 1)]
    for _ in range(random.randint(1, 2)):
        n = random.randint(2, count + 1)
        tasks = random.sample(points, n), random.choices(sizes, k=n)
        presences = random.choices([*literals, *[b.constant(1)] * 6], k=n)
        if random.random() < 0.6:
            setups = random.choice((None, [b.numbers(n, 0, 2) for _ in range(n)]))
            b.add("optional_no_overlap", *tasks, presences, random.random() < 0.3, setups)
        else:
            demands = random.choices(sizes, k=n)
            b.add("optional_cumulative", *tasks, demands, presences, b.constant(3))
    for _ in range(random.randrange(count + 2)):
        xs = [*random.sample(points, 2), random.choice([*sizes, *flags])][: random.randint(1, 3)]
        weights = [1, random.choice((-1, -1, -1, 1)), random.choice((1, -1, 9))][: len(xs)]
        relation, guard = random.choice(("<=", "<=", "==")), random.choice([*literals, None, None])
        b.add("linear", weights, xs, relation, random.randint(-2, 2 * (len(xs) == 1) + 1), guard)
    if random.random() < 0.5:
        return b, b.latest(times)
    xs = random.sample([*times, *flags], 3)
    cost = b.add_variable(-9 * horizon - 9, 9 * horizon + 9)
    b.add("linear", (*b.numbers(3, -2, 3), -1), (*xs, cost), "==", 0, None)
    return b, cost


@pytest.mark.parametrize("count", [3, 7])
def test_any_schedule_can_be_searched(count):
    solved = 0
    for seed in range(round(40 * EFFORT)):
        problem, cost = odd_problem(Random(seed), count, 30)
        query = Query(objective=cost, maximize=seed % 7 == 0)
        context = Context(problem, query, Options(), Pool(query))
        create(context).advance(400_000)
        if context.pool.best is not None:
            assert violation(problem, context.pool.best) is None
            solved += 1
    assert solved


def test_presolve_keeps_all_solutions():
    for seed in range(round(15 * EFFORT)):
        problem, cost = odd_problem(Random(seed), 3, 3)
        other = problem.copy()
        Schedules(Lags(other, None)).strengthen(cost)
        assert [row[: len(problem.lower)] for row in brute_force(other)] == brute_force(problem)
