"""What is read is the problem's schedule, and what each method finds solves that problem."""

from random import Random

import pytest

from fdcore.problem.checking import violation
from fdcore.problem.options import Options
from fdcore.problem.query import Query
from fdcore.search.context import Context
from fdcore.search.pool import Pool
from fdcore.search.schedules.methods import methods_for
from fdcore.search.schedules.reading.assembly import read_schedule
from fdcore.search.schedules.subsolver import create
from fdcore.search.tree.subsolver import TreeSubsolver
from tests.search.schedules import problems
from tests.search.schedules.problems import STYLES, Builder


def context_of(style, n, seed=1, change=None):
    problem = Builder(Random(seed), 30 * n * n)
    xs, weights = zip(*style(problem, n), strict=True)
    cost = problem.add_variable(-(10**6), 10**6)
    problem.add("linear", (*weights, -1), (*xs, cost), "==", 0, None)
    if change:
        change(problem)
    query = Query(objective=cost)
    return Context(problem, query, Options(), Pool(query))


def read(context):
    steps = read_schedule(context.problem, context.lower, context.upper, context.terms)
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value


def optimum(context):
    store, pool = context.new_store(), Pool(context.query)
    store.sync()
    search = TreeSubsolver(store, context.query, context.options, pool)
    search.begin()
    while not search.is_finished:
        search.advance(1_000_000)
    search.close()
    return pool.cost


@pytest.mark.parametrize("style", STYLES)
def test_each_method_finds_solutions_and_recognises_them(style):
    context = context_of(style, 6)
    schedule = read(context)
    for name, make, _ in methods_for(schedule):
        search = make(3)
        search.advance(300_000)
        fresh = context_of(style, 6)
        assert not search.best_violation, name
        assert fresh.propose(schedule.values_of(*search.best()), name), name
        assert violation(fresh.problem, fresh.pool.best) is None
        options = schedule.options_in(fresh.pool.best)
        search.offer(schedule.times_in(fresh.pool.best, options), options)
        assert search.offered_cost == search.best_cost


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("style", STYLES)
def test_small_problems_reach_their_optimum(style, seed):
    context = context_of(style, 3, seed)
    subsolver, best = create(context), optimum(context)
    for _ in range(30):
        subsolver.advance(1_000_000)
        if context.pool.cost == best:
            break
    assert context.pool.cost == best


def test_a_search_takes_the_same_course_on_every_run():
    def course():
        context = context_of(problems.flexible_shop_with_setups, 10)
        subsolver = create(context)
        return [(subsolver.advance(1_000_000), list(context.pool.best or ())) for _ in range(4)]

    assert course() == course()


def test_side_constraints_refuse_proposals_and_lower_the_share():
    def refuse_everything(problem):
        problem.add("predicate", lambda *_: False, range(6))

    context = context_of(problems.job_shop, 3, change=refuse_everything)
    subsolver = create(context)
    share = subsolver.share
    subsolver.advance(2_000_000)
    assert context.pool.best is None
    assert subsolver.share < share


def test_a_schedule_that_a_calendar_refuses_is_mended():
    def close_at_night(problem):
        for start in range(8):
            problem.add("member", start, [(20 * day + 3, 20 * day + 9) for day in range(90)], None)

    context = context_of(problems.job_shop, 8, change=close_at_night)
    create(context).advance(5_000_000)
    assert violation(context.problem, context.pool.best) is None
    assert context.pool.cost < 300


def test_times_near_the_limit_are_left_to_other_methods():
    def far(b, n):
        starts = [b.add_variable(2**61, 2**61 + 99) for _ in range(n)]
        b.machine([(start, 5, None) for start in starts])
        return [(b.view(1, starts[0], -(2**61)), 1)]

    assert read(context_of(far, 3)) is None


def test_conditional_precedences_on_a_machine_are_its_setups():
    def pairs(b, _):
        first, second, order = b.time(), b.time(), b.add_variable(0, 1)
        b.machine([(first, 2, None), (second, 3, None)])
        b.lag(first, 7, second, order)
        b.add("linear", (1, -1, -999), (second, first, order), "<=", -4, None)
        return [(first, 1), (second, 1)]

    assert read(context_of(pairs, 2)).resources[0].setups == [[0, 5], [1, 0]]
