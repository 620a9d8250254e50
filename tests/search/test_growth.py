"""A search that takes in more at the root, and clauses that outlive a search."""

import pytest

from fdcore.problem.checking import violation
from fdcore.problem.options import Options
from fdcore.problem.query import Phase, Query
from fdcore.search.pool import Pool
from fdcore.search.tree.subsolver import TreeSubsolver
from fdcore.store.flat_store import FlatStore
from tests.search.problems import Planted, finish, pigeons


def run_out(search):
    while not search.is_finished:
        search.advance(10**6)


@pytest.mark.parametrize("learning", [True, False, "auto"])
@pytest.mark.parametrize("seed", range(12))
def test_a_growing_search_finds_the_optimum_of_all_that_it_was_given(seed, learning, restless):
    case = Planted(seed, size=16, constraints=3)
    query = Query(objective=case.goal)
    pool = Pool(query)
    search = TreeSubsolver(FlatStore(case.problem), query, Options(learning=learning), pool)
    search.begin()
    search.tree.clause_limit, search.is_alone = 6, True

    def add_more():
        case.flags.append(case._variable([0, 1]))
        case.add(2)

    for _ in range(6):
        search.advance(case.random.randrange(300))
        if pool.best is not None:  # More constraints could rule it out.
            break
        search.grow(add_more)
    run_out(search)
    assert violation(case.problem, pool.best) is None
    assert pool.cost == finish(case.problem.copy(), query, learning=False)[0].objective


def test_growth_keeps_the_learned_clauses():
    problem, xs = pigeons(9)
    query = Query(xs)
    search = TreeSubsolver(FlatStore(problem), query, Options(learning=True), Pool(query))
    search.begin()
    search.advance(100_000)
    learned = search.tree.clause_count
    flag = problem.add_variable(0, 1)
    search.grow(lambda: problem.add("linear_reif", (1, 1), xs[:2], "<=", 5, flag))
    assert search.tree.clause_count >= learned > 20
    run_out(search)
    assert search.is_exhausted


def test_a_search_takes_another_objective_under_the_bound_on_the_first():
    case = Planted(3, size=10, constraints=5)
    query, second = Query(objective=case.goal), case.xs[0]
    pool = Pool(query)
    search = TreeSubsolver(FlatStore(case.problem), query, Options(learning=True), pool)
    search.begin()
    most = case.hidden[case.goal]
    search.tree.tighten(most + 1)
    search.grow(lambda: search.plan.set_objective(second, False))
    while not search.tree.is_exhausted:
        search.tree.run(60, 2**62, search.tree.solutions + 1, 2**62)
    best = search.tree.objective
    search.close()
    case.problem.add("linear", (1,), (case.goal,), "<=", most, None)
    assert best == finish(case.problem, Query(objective=second))[0].objective


def guarded_pigeons(count):
    problem, xs = pigeons(count)
    guard = problem.add_variable(0, 1)
    problem.constraints[:] = [(*row[:5], guard) for row in problem.constraints]
    return problem, xs, guard


def test_a_store_keeps_clauses_for_the_next_assumptions():
    problem, xs, guard = guarded_pigeons(7)
    store, query = FlatStore(problem), Query(xs, assumptions=[guard])
    first, again = (finish(store, query, learning=True)[0] for _ in range(2))
    assert first.core == again.core == [guard]
    assert first.statistics().failures > 50 > 10 * again.statistics().failures
    assert finish(store, Query(xs, assumptions=[~guard]), learning=True)[1]


def test_clauses_go_with_the_push_that_they_rest_on():
    problem, xs, guard = guarded_pigeons(6)
    rows = problem.constraints.copy()
    del problem.constraints[5:]
    store, query = FlatStore(problem), Query(xs, assumptions=[guard])
    store.push()
    problem.constraints += rows[5:]
    assert not finish(store, query, learning=True)[1]
    store.pop()
    assert finish(store, query, learning=True)[1]


@pytest.mark.parametrize("seed", range(15))
def test_kept_clauses_change_no_answer(seed, restless):
    case = Planted(seed, size=13, constraints=8)
    store, rng = FlatStore(case.problem), case.random
    for _ in range(6):
        goal = rng.choice([None, case.goal, case.goal])
        literals = [rng.choice([flag, ~flag]) for flag in rng.sample(case.flags, 2)]
        query = Query(objective=goal, maximize=rng.random() < 0.5, assumptions=literals)
        kept, rows = finish(store, query, learning=True)
        fresh, expected = finish(case.problem.copy(), query, learning=False)
        assert (bool(rows), kept.objective) == (bool(expected), fresh.objective)
        case.add(rng.randrange(2))


def test_lifting_the_floor_goes_on_from_the_same_node():
    problem, xs = pigeons(8)
    asked = []

    def branch(variable, domain_of):
        asked.append(variable)
        return "==", domain_of(variable).min

    query = Query(xs, phases=[Phase(xs, branch=branch)])
    search = TreeSubsolver(FlatStore(problem), query, Options(learning=False), Pool(query))
    search.begin()
    search.tree.run(60, 2**62, 1, 3)
    assert search.tree.floor > 2
    search.tree.lift_floor(0)
    asked.clear()
    search.tree.run(60, 2**62, 1, 6)
    assert min(asked) > xs[2]
