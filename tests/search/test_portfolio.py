"""The scheduler, the pool, and each method of the portfolio against a plain tree search."""

import threading
from array import array
from itertools import product

import pytest

from fdcore.problem.checking import violation
from fdcore.problem.flat import Problem
from fdcore.problem.options import Options
from fdcore.problem.query import Phase, Query
from fdcore.search import cores, portfolio
from fdcore.search.context import Context
from fdcore.search.neighbourhoods import subsolver as neighbourhoods
from fdcore.search.pool import Pool
from fdcore.search.run import Run
from fdcore.search.scheduler import Scheduler
from fdcore.search.subsolver import Subsolver
from fdcore.solving import start
from fdcore.store.flat_store import FlatStore
from tests.search.problems import Planted, finish, pigeons

PLAIN = {"functional": "off", "algebra": False, "learning": False}


def optimum(case, maximize=False):
    """By a search that follows a given order, in which no other method has a say."""
    phases = [Phase(case.variables, "first_fail")]
    query = Query(objective=case.goal, maximize=maximize, phases=phases)
    return finish(case.problem, query, **PLAIN)[0].objective


def context_of(case, maximize=False, **options):
    query = Query(case.variables, objective=case.goal, maximize=maximize)
    pool = Pool(query)
    pool.adopt_problem(len(case.problem.lower), False)
    return Context(case.problem, query, Options(**options), pool)


class Counter(Subsolver):
    def __init__(self, name, pool, gains=False, share=1):
        self.name, self.pool, self.gains, self.share, self.spent = name, pool, gains, share, 0

    def advance(self, work):
        self.spent += work
        if self.gains:
            self.pool.offer(array("q", [(self.pool.cost or 0) - 1]), self.name)
        return work


def test_work_follows_shares_and_gains():
    pool = Pool(Query(objective=0))
    scheduler = Scheduler(pool, 0)
    idle, favoured = Counter("idle", pool), Counter("favoured", pool, share=3)
    gaining = Counter("gaining", pool, gains=True)
    for each in idle, favoured, gaining:
        scheduler.add_started(each)
    for _ in range(1000):
        assert scheduler.take_turn()
    assert 0 < 2 * idle.spent < favoured.spent < gaining.spent / 4


def test_a_new_method_needs_only_create(monkeypatch):
    class Oracle(Subsolver):
        name = "oracle"

        def advance(self, work):
            self.context.pool.exhaust(self.name)
            return 1

    def create(context):
        Oracle.context = context
        return Oracle()

    monkeypatch.setattr(cores, "create", create)
    monkeypatch.setattr(portfolio, "METHODS", (("cores", 0, 0),))
    problem, xs = pigeons(14)
    run, rows = finish(problem, Query(xs), presolve=False)
    assert (rows, run.is_exhausted, run.method) == ([], True, "oracle")


def test_a_solution_that_breaks_the_problem_is_never_returned(monkeypatch):
    def create(context):
        context.pool.offer(array("q", context.problem.lower), "faulty")

    monkeypatch.setattr(cores, "create", create)
    monkeypatch.setattr(portfolio, "METHODS", (("cores", 0, 0),))
    problem, xs = pigeons(14)
    with pytest.raises(RuntimeError, match="'faulty' breaks the constraint"):
        finish(problem, Query(xs), presolve=False)


@pytest.mark.parametrize("method", [cores.CoreSearch, cores.Probing])
@pytest.mark.parametrize("seed", range(20))
def test_assumptions_about_the_cost_prove_the_optimum(method, seed, restless):
    case, maximize = Planted(seed, size=11, constraints=6), bool(seed % 2)
    context = context_of(case, maximize)
    search, best = method(context), context.sign * optimum(case, maximize)
    while not context.pool.is_exhausted:
        search.advance(500)
        assert context.pool.bound <= best
    assert context.pool.cost == best
    assert violation(case.problem, context.pool.best) is None


@pytest.mark.parametrize("seed", range(12))
def test_neighbourhoods_improve_a_solution_to_the_optimum(seed):
    case, maximize = Planted(seed, size=12, constraints=6), bool(seed % 2)
    context = context_of(case, maximize)
    assert context.propose(case.hidden, "test")
    search, best = neighbourhoods.create(context), context.sign * optimum(case, maximize)
    for _ in range(400):
        if context.pool.cost > best:
            search.advance(1)
            assert violation(case.problem, context.pool.best) is None
    assert context.pool.cost == best


def test_a_proposal_is_completed_or_refused():
    case = Planted(1)
    context = context_of(case)
    assert not context.propose([9999] * len(case.hidden), "test")
    assert not context.propose({case.xs[0]: 9999}, "test")
    assert context.propose({x: case.hidden[x] for x in case.xs}, "test")
    assert context.pool.cost == case.hidden[case.goal]
    assert violation(case.problem, context.pool.best) is None


@pytest.mark.parametrize("seed", range(6))
def test_no_option_changes_the_optimum(seed, restless):
    case = Planted(seed, size=11, constraints=7)
    query, best = Query(case.variables, objective=case.goal), optimum(case)
    for relaxation, presolve in product((True, False), repeat=2):
        run, _ = finish(case.problem, query, relaxation=relaxation, presolve=presolve)
        assert (run.is_exhausted, run.objective, run.bound) == (True, best, best)


@pytest.mark.parametrize("seed", range(6))
def test_threads_that_share_clauses_find_the_optimum(seed, restless):
    case = Planted(seed, size=16, constraints=8)
    query = Query(case.variables, objective=case.goal)
    with start(FlatStore(case.problem), query, Options(workers=3, learning=True)) as run:
        while not run.is_finished:
            run.step()
    assert (run.is_exhausted, run.objective) == (True, optimum(case))


def test_one_thread_takes_the_same_course_however_it_is_sliced(restless):
    def course(work):
        case = Planted(4, size=20, constraints=10)
        query = Query(case.variables, objective=case.goal)
        with Run(FlatStore(case.problem), query, Options()) as run:
            rows = []
            while not run.is_finished:
                rows.append(run.step(work=work)[1])
            return b"".join(rows), run.statistics().nodes, run.statistics().failures

    assert course(70) == course(10**9)


def test_a_given_search_is_followed_whatever_the_relaxation_finds(restless):
    case = Planted(2, size=11, constraints=6)
    query = Query(case.variables, objective=case.goal, phases=[Phase(case.variables)])
    plain = finish(case.problem, query, relaxation=False, learning=False)[1]
    assert finish(case.problem, query, relaxation=True, learning=False)[1] == plain


@pytest.mark.parametrize("workers", [1, 2])
def test_stop_ends_a_search_undecided(workers):
    problem, xs = pigeons(15)
    stop = threading.Event()
    options = Options(stop=stop, workers=workers, presolve=False, relaxation=False)
    with start(FlatStore(problem), Query(xs), options) as run:
        run.step()
        stop.set()
        for _ in range(100):
            run.step()
        assert run.is_finished
        assert not run.is_exhausted


def test_a_gap_ends_the_search_without_a_proof():
    problem = Problem()
    x = problem.add_variable(1000, 1100)
    query = Query([x], objective=x, phases=[Phase([x], branch="max")])
    run, _ = finish(problem, query, gap=0.05)
    assert (run.objective, run.bound, run.is_exhausted) == (1052, 1000, False)


def test_a_proposal_is_put_to_propagators_written_in_python():
    problem = Problem()
    xs = [problem.add_variable(0, 4) for _ in range(2)]

    def differ(x, y):
        if x.min == x.max:
            y.remove(x.min)

    problem.add("propagator", differ, xs)
    query = Query(xs)
    context = Context(problem, query, Options(), Pool(query))
    assert not context.propose([0, 0], "test")
    assert context.propose([0, 1], "test")
