"""Heuristics, limits and optimisation, on the flat problem."""

from itertools import islice
from time import monotonic

import pytest

from fdcore.problem.flat import LIMIT, Problem, ranges_of
from fdcore.problem.options import Options
from fdcore.problem.query import BRANCHINGS, Neighbourhood, Phase, Query
from fdcore.search.run import Run
from fdcore.search.tree import steering
from fdcore.store.flat_store import FlatStore
from tests.parallel.problems import queens
from tests.search.problems import Planted, finish, pigeons

VALUES = [1, 2, 3, 8, 20]


def over(*domains):
    problem = Problem()
    return problem, [problem.add_variable_over(ranges_of(values)) for values in domains]


@pytest.mark.parametrize(
    ("branch", "order"),
    [
        ("min", [1, 2, 3, 8, 20]),
        ("max", [20, 8, 3, 2, 1]),
        ("middle", [8, 3, 2, 1, 20]),
        ("median", [3, 2, 8, 1, 20]),
        ("split", [1, 2, 3, 8, 20]),
        ("reverse_split", [20, 8, 3, 2, 1]),
        ("interval", [1, 2, 3, 8, 20]),
        ("outdomain_min", [20, 8, 3, 2, 1]),
        ("outdomain_max", [1, 2, 3, 8, 20]),
    ],
)
def test_the_order_of_values(branch, order):
    problem, xs = over(VALUES)
    _, rows = finish(problem, Query(xs, distinct=xs, phases=[Phase(xs, branch=branch)]))
    assert [value for (value,) in rows] == order


@pytest.mark.parametrize("branch", BRANCHINGS)
@pytest.mark.parametrize("scale", [1, -1, 7, -7])
def test_every_branching_covers_a_view(branch, scale):
    problem, (x,) = over(VALUES)
    y = problem.add_variable(-1000, 1000)
    problem.add("view", y, scale, x, 3)
    _, rows = finish(problem, Query([y], distinct=[y], phases=[Phase([y], branch=branch)]))
    assert sorted(rows) == sorted((scale * value + 3,) for value in VALUES)


@pytest.mark.parametrize(
    ("select", "first"),
    [
        ("input_order", 0),
        ("first_fail", 1),
        ("anti_first_fail", 2),
        ("smallest", 3),
        ("largest", 4),
        ("max_regret", 5),
    ],
)
def test_the_first_variable(select, first):
    problem, xs = over([3, 4, 5], [3, 4], range(3, 9), [0, 1, 2], [5, 6, 99], [3, 20, 21])
    asked = []

    def branch(variable, domain_of):
        asked.append(variable)
        return "==", domain_of(variable).min

    finish(problem, Query(xs, phases=[Phase(xs, select, branch)]))
    assert asked[0] == xs[first]


def test_a_heuristic_in_python_gives_the_same_tree():
    def smallest_domain(unfixed, domain_of):
        return min(unfixed, key=lambda x: domain_of(x).size)

    problem, xs = queens(7)
    runs = [
        finish(problem, Query(xs, distinct=xs, phases=[Phase(xs, select)]), learning=False)
        for select in ("first_fail", smallest_domain)
    ]
    assert runs[0][1] == runs[1][1]
    assert runs[0][0].statistics().nodes == runs[1][0].statistics().nodes


def test_restart_sequences():
    def first(kind):
        return list(islice(steering.restart_limits(kind, 2, 1.5), 8))

    assert first("luby") == [2, 2, 4, 2, 2, 4, 8, 2]
    assert first("geometric") == [2, 3, 4, 6, 10, 15, 22, 34]
    assert first("linear") == [2, 4, 6, 8, 10, 12, 14, 16]
    assert first("constant") == [2] * 8


def test_a_hint_that_is_a_solution_needs_no_failure():
    problem, xs = queens(8)
    solution = (3, 1, 6, 2, 5, 7, 4, 0)
    run, rows = finish(problem, Query(xs, hint=dict(zip(xs, solution, strict=True))))
    assert rows == [solution]
    assert run.statistics().failures == 0


@pytest.mark.parametrize("learning", [True, False])
def test_a_wide_objective_is_not_climbed_step_by_step(learning):
    problem = Problem()
    x, y = problem.add_variable(0, LIMIT), problem.add_variable(0, LIMIT)
    problem.add("linear", (1, -1), (y, x), "<=", -3, None)
    query = Query([x, y], objective=y, maximize=True, phases=[Phase([x, y])])
    run, rows = finish(problem, query, learning=learning)
    assert run.objective == LIMIT - 3
    assert len(rows) < 1000


def test_first_values_aim_at_the_objective():
    problem, xs = over(*[range(10)] * 200)
    total = problem.add_variable(-(10**6), 10**6)
    weights = [(-1) ** i * (i + 1) for i in range(200)]
    problem.add("linear", (*weights, -1), (*xs, total), "==", 0, None)
    run, rows = finish(problem, Query(xs, objective=total, maximize=True))
    assert run.objective == 9 * sum(weight for weight in weights if weight > 0)
    assert len(rows) == 1


def test_the_bound_is_never_past_the_optimum():
    case = Planted(3, size=22, constraints=12)
    query = Query(case.variables, objective=case.goal)
    optimum, bounds = finish(case.problem, query, learning=False)[0].objective, []
    with Run(FlatStore(case.problem), query, Options(learning=True)) as run:
        while not run.is_finished:
            run.step(work=200)
            bounds.append(run.bound)
    assert bounds == sorted(bounds)
    assert bounds[0] < bounds[-1] == optimum


def test_a_given_neighbourhood_still_proves_the_optimum():
    case = Planted(5)
    query = Query(case.variables, objective=case.goal)
    run, _ = finish(case.problem, query.replace(neighbourhood=Neighbourhood(case.xs, 70)))
    assert run.is_exhausted
    assert run.objective == finish(case.problem, query)[0].objective


@pytest.mark.parametrize("learning", [True, False])
def test_a_deadline_that_has_passed_ends_the_search_undecided(learning):
    problem, xs = pigeons(14)
    store = FlatStore(problem)
    with Run(store, Query(xs), Options(learning=learning), monotonic() + 0.01) as run:
        while not run.is_finished:
            run.step()
    assert not run.is_exhausted
    assert store.depth == 0
    assert store.domain(xs[0]).size == 13


@pytest.mark.parametrize("learning", [True, False])
def test_a_long_fixpoint_can_be_left_between_slices(learning):
    problem = Problem()
    x, y = problem.add_variable(0, 10**15), problem.add_variable(0, 10**15)
    flag = problem.add_variable(0, 1)
    problem.add("linear", (1, -1), (x, y), "<=", -1, None)
    problem.add("linear", (1, -1), (y, x), "<=", -1, ~flag)
    options = Options(algebra=False, learning=learning)
    with Run(FlatStore(problem, options), Query([x], phases=[Phase([flag])]), options) as run:
        for _ in range(30):
            assert run.step(work=200_000) == (0, b"")
        assert run.statistics().nodes == 1


def test_a_long_sum_costs_constant_work_for_each_decision():
    problem, xs = over(*[range(10)] * 5000)
    total = problem.add_variable(0, 10**6)
    problem.add("linear", (*[1] * len(xs), -1), (*xs, total), "==", 0, None)
    with Run(FlatStore(problem), Query(xs, phases=[Phase(xs, branch="median")]), Options()) as run:
        assert run.step(work=100 * len(xs))[0] == 1
