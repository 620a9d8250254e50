"""Branch and cut within the portfolio."""

import pytest

import fdcore as fd
from fdcore.problem.flat import Problem
from fdcore.problem.options import Options
from fdcore.problem.query import Query
from fdcore.search.context import Context
from fdcore.search.pool import Pool
from fdcore.search.relaxed.subsolver import create
from tests.relaxation.checking import branch_and_cut

WEIGHTS = [10 + i * 37 % 89 for i in range(60)]
VALUES = [10 + i * i * 13 % 83 for i in range(60)]


def knapsack():
    m = fd.Model()
    take = m.bool_vars(60)
    m.add(fd.array(WEIGHTS) @ take <= 1500)
    m.maximize(fd.array(VALUES) @ take)
    return m, take


def flat_knapsack():
    problem = Problem()
    xs = [problem.add_variable(0, 1) for _ in WEIGHTS]
    cost = problem.add_variable(-9999, 0)
    problem.add("linear", tuple(WEIGHTS), tuple(xs), "<=", 1500, None)
    problem.add("linear", (*VALUES, 1), (*xs, cost), "==", 0, None)
    return problem, cost


def run(problem, query, work=10**8):
    pool = Pool(query)
    subsolver = create(Context(problem, query, Options(), pool))
    while work > 0 and not (subsolver.is_finished or pool.is_over()):
        work -= subsolver.advance(10**5)
    return subsolver, pool


@pytest.mark.parametrize("relaxation", ["auto", True])
def test_a_knapsack_is_proven(relaxation):
    r = knapsack()[0].solve(relaxation=relaxation)
    assert (r.status, r.objective, r.bound) == (fd.Status.OPTIMAL, 2198, 2198)
    assert r.stats.pivots > 0


def test_it_can_be_turned_off():
    r = knapsack()[0].solve(relaxation=False, time_limit=0.1)
    assert r.stats.pivots == r.stats.cuts == 0


def test_a_small_problem_builds_none():
    m = fd.Model()
    x = m.int_vars(3, 0, 5)
    m.add(x.sum() >= 7)
    m.minimize(x[0] + 2 * x[1])
    r = m.solve()
    assert (r.objective, r.stats.pivots) == (2, 0)


def test_assumptions_hold():
    m, take = knapsack()
    r = m.solve(assumptions=[take.sum() <= 3], relaxation=True)
    assert (r.status, r.objective) == (fd.Status.OPTIMAL, sum(sorted(VALUES)[-3:]))


def test_sums_refute_pigeons_without_an_objective():
    m = fd.Model()
    x = m.bool_vars((13, 12))
    m.add(x.sum(axis=1) == 1, x.sum(axis=0) <= 1)
    assert m.solve(presolve=False).status is fd.Status.INFEASIBLE


def test_the_known_solution_survives_and_the_root_is_published():
    problem, cost = flat_knapsack()
    known = dict(enumerate(branch_and_cut(problem, cost)))
    _, pool = run(problem, Query(objective=cost, known_solution=known))
    assert (pool.cost, pool.is_over()) == (-2198, True)
    assert sum(map(float.__mul__, pool.relaxed, map(float, WEIGHTS))) <= 1500.001
    assert -2220 < pool.relaxed[cost] <= -2197.999


def test_it_backs_off_where_the_bound_does_not_move():
    problem = Problem()
    colours = [problem.add_variable(0, 30) for _ in range(16)]
    for x in colours:
        for y in colours[:x]:
            problem.add("linear", (1, -1), (x, y), "!=", 0, None)
    most = problem.add_variable(0, 30)
    problem.add("max", colours, most)
    subsolver, _ = run(problem, Query(objective=most), work=5 * 10**6)
    assert subsolver.share < 0.1


def test_it_soon_ends_a_given_search_on_linear_rows():
    model = fd.Model()
    take = model.bool_vars(60)
    model.add(fd.array(range(100, 160)) @ take <= 2200)
    model.maximize(take.sum())
    result = model.solve(search=fd.Search(take, "input_order", "max"))
    assert (result.status, result.objective) == (fd.Status.OPTIMAL, 20)
    assert result.stats.nodes < 300_000
