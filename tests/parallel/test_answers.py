"""Threads and executors give the answers of one worker."""

import itertools
import random
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from fdcore.parallel import executors, job, threads
from fdcore.problem.flat import Problem, ranges_of
from fdcore.problem.options import Options
from fdcore.problem.query import Phase, Query
from fdcore.search import portfolio, twins
from fdcore.search.tree.subsolver import TreeSubsolver
from fdcore.solving import start
from fdcore.store.flat_store import FlatStore
from tests.parallel.problems import QUEENS_SOLUTIONS, finish, queens, started, with_weighted_sum


@pytest.fixture(params=["2 threads", "5 threads", "executor"])
def parallel(request):
    if request.param == "executor":
        with ThreadPoolExecutor(2) as executor:
            yield {"executor": executor, "workers": 2}
    else:
        yield {"workers": int(request.param[0])}


@pytest.mark.parametrize("size", [3, 6, 9])
def test_counting(parallel, size):
    problem, xs = queens(size)
    run = started(problem, Query(distinct=xs), **parallel)
    assert finish(run)[0] == QUEENS_SOLUTIONS[size] == run.statistics().solutions
    assert run.is_exhausted


def test_the_work_of_each_part_is_counted_once(parallel):
    problem, xs = queens(9)
    query = Query(distinct=xs, phases=[Phase(xs)])
    alone, shared = (started(problem, query, learning=False, **more) for more in ({}, parallel))
    assert finish(alone) == finish(shared)
    assert 0.5 < shared.statistics().propagations / alone.statistics().propagations < 2


@pytest.mark.parametrize("seed", range(6))
def test_each_projected_row_comes_once(parallel, seed):
    rng = random.Random(seed)
    problem = Problem()
    xs = [problem.add_variable(-2, 2) for _ in range(5)]
    rows = [([rng.randint(-3, 3) for _ in xs], rng.randint(-3, 6)) for _ in range(3)]
    for coefficients, bound in rows:
        problem.add("linear", coefficients, xs, "<=", bound, None)
    expected = {
        values[:3]
        for values in itertools.product(range(-2, 3), repeat=5)
        if all(sum(map(int.__mul__, row, values)) <= bound for row, bound in rows)
    }
    query = Query(xs[:3], distinct=xs[:3], phases=[Phase(xs[::-1], "largest", "max")])
    assert sorted(finish(started(problem, query, **parallel), 3, room=7)[1]) == sorted(expected)


@pytest.mark.parametrize("limit", [0, 1, 50])
@pytest.mark.parametrize("width", [0, 8])
def test_a_limit_is_exact(parallel, limit, width):
    problem, xs = queens(8)
    run = started(problem, Query(xs[:width], distinct=xs, limit=limit), **parallel)
    count, rows = finish(run, width)
    assert count == limit
    assert len(set(rows)) == len(rows)
    assert not run.is_exhausted


@pytest.mark.parametrize("has_phases", [False, True])
def test_satisfaction_gives_one_solution_or_a_proof(parallel, has_phases):
    for size in 3, 8:
        problem, xs = queens(size)
        run = started(problem, Query(xs, phases=[Phase(xs)] * has_phases), **parallel)
        rows = finish(run, size)[1]
        assert (len(rows), run.is_exhausted) == ((0, True) if size == 3 else (1, False))
        assert set(rows) <= set(finish(started(problem, Query(xs, distinct=xs)), size)[1])


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("has_phases", [False, True])
def test_objectives_improve_strictly_up_to_the_optimum(parallel, maximize, has_phases):
    problem, xs = queens(8)
    total = with_weighted_sum(problem, xs)
    everything = finish(started(problem, Query([total], distinct=xs)), 1)[1]
    (best,) = (max if maximize else min)(everything)
    phases = [Phase(xs)] * has_phases
    run = started(
        problem, Query([*xs, total], objective=total, maximize=maximize, phases=phases), **parallel
    )
    values = [row[-1] for row in finish(run, 9)[1]]
    assert values == sorted(set(values), reverse=not maximize)
    assert run.is_exhausted
    assert values[-1] == run.objective == run.bound == best


@pytest.mark.usefixtures("restless")
def test_threads_run_different_strategies_side_by_side(monkeypatch):
    strategies, all_have_begun = set(), threading.Barrier(4, timeout=60)

    def recorded(store, query, options, pool):
        strategies.add((options.learning, tuple(phase.branch for phase in query.phases)))
        all_have_begun.wait()
        return TreeSubsolver(store, query, options, pool)

    monkeypatch.setattr(twins, "TreeSubsolver", recorded)
    monkeypatch.setattr(portfolio, "METHODS", ())
    problem, xs = queens(8)
    run = started(problem, Query(xs, objective=with_weighted_sum(problem, xs)), workers=4)
    finish(run, 8)
    assert run.is_exhausted
    assert len(strategies) == 4


def test_tightening_hides_what_is_no_better(parallel):
    problem = Problem()
    x = problem.add_variable(5, 50)
    run = started(problem, Query([x], objective=x, phases=[Phase([x], branch="max")]), **parallel)
    run.tighten(7)
    assert finish(run, 1)[1] in ([(6,), (5,)], [(5,)])


@pytest.mark.parametrize("has_phases", [False, True])
def test_the_core_is_enough_to_refute(parallel, has_phases):
    problem, xs = queens(6)
    a, b, unrelated = (problem.add_variable(0, 1) for _ in range(3))
    problem.add("linear", (1,), (xs[0],), "<=", 2, a)
    problem.add("linear", (1,), (xs[5],), "<=", 2, ~b)
    query = Query(xs, assumptions=[unrelated, a, ~b], phases=[Phase(xs)] * has_phases)
    run = started(problem, query, **parallel)
    assert finish(run, 6)[0] == 0
    assert list(run.core) == [a, ~b]


def test_a_store_is_searched_as_it_stands_and_left_so(parallel):
    problem, xs = queens(8)
    store = FlatStore(problem, Options())
    store.push()
    store.narrow(xs[0], "==", 0)
    before = problem.mark(), [store.domain(x) for x in xs], store.depth
    assert finish(start(store, Query(distinct=xs), Options(**parallel)))[0] == 4
    assert (problem.mark(), [store.domain(x) for x in xs], store.depth) == before


def test_wide_domains_are_halved_without_overflow(parallel):
    problem = Problem()
    values = [-(2**62) + 1, -1, 0, 2**62 - 1]
    x = problem.add_variable_over(ranges_of(values))
    rows = finish(started(problem, Query([x], distinct=[x]), **parallel), 1)[1]
    assert sorted(rows) == [(value,) for value in values]


@pytest.mark.parametrize("width", [0, 9])
def test_parts_that_hold_others_up_are_cut_again_without_repeats(monkeypatch, width):
    rng = random.Random(0)
    monkeypatch.setattr(threads, "_PARTS_PER_LISTING_WORKER", 1)
    monkeypatch.setattr(threads, "_ROWS_PER_STEP", 3)
    monkeypatch.setattr(threads._Parts, "is_held_up_since", lambda *_: rng.random() < 0.4)
    problem, xs = queens(9)
    count, rows = finish(started(problem, Query(xs[:width], distinct=xs), workers=2), width)
    assert count == 352
    assert len(set(rows)) == len(rows)


def test_a_task_with_too_many_rows_is_cut_again_without_repeats(monkeypatch):
    monkeypatch.setattr(job, "_BATCH_BYTES", 8 * 8 * 3)
    outcomes, search_part = [], executors.search_part

    def recorded(*arguments):
        outcome = search_part(*arguments)
        outcomes.append(outcome)
        return outcome

    monkeypatch.setattr(executors, "search_part", recorded)
    problem, xs = queens(8)
    with ThreadPoolExecutor(1) as executor:
        run = started(problem, Query(xs, distinct=xs), executor=executor, workers=2)
        rows = finish(run, 8)[1]
    assert len(rows) == len(set(rows)) == 92
    assert any(outcome.left for outcome in outcomes)
    assert max(outcome.count for outcome in outcomes) <= 3
