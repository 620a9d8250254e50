"""Learning, forgetting, restarts and switching change the cost of a search and nothing else."""

import math
import os
from random import Random

import pytest

from fdcore.errors import ModelError
from fdcore.problem.flat import Problem
from fdcore.problem.options import Options
from fdcore.problem.query import Phase, Query, Restarts
from fdcore.search.run import Run
from fdcore.store.flat_store import FlatStore
from tests.harness import EFFORT, holds
from tests.parallel.problems import queens
from tests.search.problems import Planted, finish, pigeons

FIRST_SEED = 10**6 * int(os.environ.get("FDCORE_TEST_SEED", "0"))
SEEDS = range(FIRST_SEED, FIRST_SEED + int(30 * EFFORT))


def plain_solutions(case):
    everything = [*case.variables, case.goal]
    _, rows = finish(case.problem, Query(everything, distinct=everything), learning=False)
    assert rows.count(tuple(case.hidden)) == 1
    assert all(holds(each, row) for each in case.problem.constraints for row in rows[:20])
    return rows


def varied(case, **fields):
    rng = case.random
    return Query(
        phases=case.phases(),
        free=rng.random() < 0.5,
        restarts=rng.choice([None, None, Restarts("luby", 1), Restarts("geometric", 2)]),
        hint=rng.choice([None, {x: rng.randint(0, 3) for x in case.xs}]),
        known_solution=dict(enumerate(case.hidden)),
        **fields,
    )


@pytest.mark.parametrize("learning", [True, "auto", False])
def test_enumeration_loses_and_repeats_nothing(restless, learning):
    nogoods = 0
    for seed in SEEDS:
        case = Planted(seed)
        rows = plain_solutions(case)
        chosen = case.random.sample(case.variables, case.random.choice([3, 8, 20]))
        query = varied(case, report=chosen, distinct=chosen)
        run, found = finish(case.problem, query, clause_limit=6, learning=learning, seed=seed)
        assert sorted(found) == sorted({tuple(row[x] for x in chosen) for row in rows}), seed
        nogoods += run.statistics().nogoods
    assert (nogoods > 0) == (learning is not False)


@pytest.mark.parametrize("learning", [True, "auto", False])
def test_the_optimum_is_the_same(restless, learning):
    for seed in SEEDS:
        case = Planted(seed)
        rows = plain_solutions(case)
        best = case.random.choice([min, max])(rows, key=lambda row: row[-1])
        case.hidden = best
        maximize = best[-1] > min(row[-1] for row in rows)
        report = [*case.variables, case.goal]
        query = varied(case, report=report, objective=case.goal, maximize=maximize)
        run, found = finish(case.problem, query, clause_limit=6, learning=learning, seed=seed)
        assert run.is_exhausted
        assert run.objective == run.bound == best[-1], seed
        assert set(found) <= set(rows)


@pytest.mark.parametrize("learning", [True, "auto"])
def test_larger_problems_have_the_optimum_of_a_plain_search(restless, learning):
    for seed in SEEDS[::4]:
        case = Planted(seed, size=22, constraints=12)
        report = [*case.variables, case.goal]
        plain, rows = finish(case.problem, Query(report, objective=case.goal), learning=False)
        case.hidden = rows[-1]
        query = varied(case, report=report, objective=case.goal).replace(free=True)
        run, _ = finish(case.problem, query, clause_limit=20, learning=learning, seed=seed)
        assert run.objective == plain.objective, seed


def test_no_clause_outlives_its_constraints(restless):
    for seed in SEEDS[::2]:
        case = Planted(seed)
        store, before = FlatStore(case.problem), sorted(plain_solutions(case))
        query = Query([*case.variables, case.goal], distinct=case.variables)
        for learning in True, "auto":
            store.push()
            case.add(4)
            x, y = case.random.sample(case.xs, 2)  # Two blocks that merge in a live store.
            case.problem.add("linear", (1, -1), (x, y), "==", case.hidden[x] - case.hidden[y], None)
            added = case.problem.constraints[-5:]
            narrowed = [row for row in before if all(holds(each, row) for each in added)]
            assert sorted(finish(store, query, 6, learning=learning)[1]) == narrowed, seed
            store.pop()
            assert sorted(finish(store, query, 6, learning=learning)[1]) == before, seed


@pytest.mark.parametrize("learning", [True, "auto", False])
def test_a_core_of_assumptions_has_no_solution(restless, learning):
    cores = 0
    for seed in SEEDS:
        case = Planted(seed)
        rows = plain_solutions(case)
        literals = [case.random.choice([flag, ~flag]) for flag in case.flags]

        def allows(chosen, rows=rows):
            return any(all(holds(("clause", [one]), row) for one in chosen) for row in rows)

        query = Query(case.variables, assumptions=literals, phases=case.phases())
        run, found = finish(case.problem, query, clause_limit=6, learning=learning)
        assert bool(found) == allows(literals), seed
        if not found:
            assert set(run.core) <= set(literals)
            assert not allows(run.core), seed
            cores += len(run.core) < len(literals)
    assert cores


def test_failed_trials_of_learning_do_not_undo_an_enumeration(restless):
    problem, xs = pigeons(8)
    run, rows = finish(problem, Query(xs, distinct=xs, hint=dict.fromkeys(xs, 3)))
    assert not rows
    assert run.statistics().failures < 20 * math.factorial(7)


def test_a_known_solution_must_be_one():
    problem, xs = queens(6)
    with pytest.raises(ModelError, match="known_solution"):
        finish(problem, Query(xs, known_solution={xs[0]: 0}), learning=True)


def test_vivified_clauses_keep_a_planted_solution():
    vivified = 0
    for seed in range(4):
        random, problem = Random(seed), Problem()
        hidden = [random.randrange(4) for _ in range(70)]
        xs = [problem.add_variable(0, 3) for _ in hidden]
        while len(problem.constraints) < 330:
            x, y = random.sample(xs, 2)
            if hidden[x] != hidden[y]:
                problem.add("linear", (1, -1), (x, y), "!=", 0, None)
        query = Query(xs, known_solution=dict(enumerate(hidden)), restarts=Restarts("luby", 4))
        with Run(FlatStore(problem), query, Options(learning=True)) as run:
            tree, found = run._portfolio.tree.tree, 0
            while not run.is_finished:
                found += run.step()[0]
            assert found == 1
            vivified += tree.vivified
    assert vivified


def test_the_clause_database_stays_bounded():
    problem, xs = pigeons(11)
    with Run(FlatStore(problem), Query(xs), Options(learning=True)) as run:
        tree = run._portfolio.tree.tree
        tree.clause_limit = 50
        while run.statistics().nogoods < 3000:
            run.step(work=20_000)
            assert tree.clause_count <= tree.clause_limit + 30 < 500


def thrashing():
    """Pigeons that are only reached under every assignment of some unrelated variables."""
    problem, xs = pigeons(5)
    unrelated = [problem.add_variable(0, 1) for _ in range(40)]
    return problem, Query(phases=[Phase(unrelated + xs)])


def test_auto_learns_where_that_pays():
    run, rows = finish(*thrashing())
    assert run.is_exhausted
    assert not rows
    assert run.statistics().failures < 10_000


def test_auto_hardly_learns_where_it_does_not():
    problem, xs = queens(11)
    run, rows = finish(problem, Query(xs, distinct=xs))
    assert len(rows) == 2680
    assert 0 < run.statistics().nogoods < run.statistics().failures / 20


def test_auto_switches_on_again_when_the_search_changes():
    """Clauses do not pay on counting, and the thrashing after it never ends without."""
    problem, query = thrashing()
    is_past = problem.add_variable(0, 1)
    problem.constraints[:] = [(*row[:5], is_past) for row in problem.constraints]
    bits = [problem.add_variable(0, 1) for _ in range(19)]
    problem.add("linear", [1] * 19, bits, "<=", 9, ~is_past)
    problem.add("linear", [-1] * 19, bits, "<=", -10, ~is_past)
    run, _ = finish(problem, query.replace(phases=[Phase([is_past, *bits]), *query.phases]))
    assert run.is_exhausted
    assert run.statistics().nogoods < run.statistics().failures / 4


def test_learning_explains_a_level_of_wide_domains():
    problem = Problem()
    xs = [problem.add_variable(0, 10**15) for _ in range(4)]
    flag = problem.add_variable(0, 1)
    problem.add("linear", (1, 1, 1, 1), xs, "==", 10**15 + 7, None)
    problem.add("linear_reif", (1, -1), xs[:2], "<=", -5, flag)
    problem.add("linear", (1, -3), xs[2:], "<=", 0, ~flag)
    run, _ = finish(problem, Query(xs, objective=xs[1], maximize=True), learning=True)
    assert run.objective == 10**15
