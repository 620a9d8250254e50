"""`on_solution`, `stop`, `gap` and `log`, and how models and results print."""

import io
import re
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import fdcore as fd


@pytest.fixture(params=["alone", "threads", "executor"])
def parallel(request):
    with ThreadPoolExecutor(2) as executor:
        ways = {"alone": {}, "threads": {"workers": 2}, "executor": {"executor": executor}}
        yield ways[request.param]


def endless():
    """Low autocorrelation: solutions are easy, and a proof is out of reach."""
    model = fd.Model()
    x = model.int_vars(40, 0, 1)
    sign = 2 * x - 1
    model.minimize(fd.sum((sign[:-k] @ sign[k:]) ** 2 for k in range(1, 40)))
    return model, x


def knapsack():
    weights, values = np.random.default_rng(1).integers(10, 60, (2, 12))
    model = fd.Model()
    take = model.bool_vars(12, name="take")
    model.add(weights @ take <= 150, name="weight < limit")
    model.maximize(values @ take)
    return model, take


def test_each_better_solution_comes_to_the_callers_thread_until_it_stops(parallel):
    model, x = endless()
    seen, stop = [], threading.Event()

    def watch(solution):
        assert threading.current_thread() is threading.main_thread()
        assert solution.objective == solution[model.objective] >= solution.bound
        seen.append(solution)
        if len(seen) == 3 or "executor" in parallel:  # A task reports only its best.
            stop.set()

    result = model.solve(on_solution=watch, stop=stop, time_limit=20, **parallel)
    assert result.status is fd.Status.SATISFIED and np.array_equal(result[x], seen[-1][x])
    costs, times = [s.objective for s in seen], [s.seconds for s in seen]
    assert costs == sorted(set(costs), reverse=True) == [cost for _, cost in result.history]
    assert times == sorted(times)


@pytest.mark.parametrize("error", [ZeroDivisionError, fd.TimeLimitError("the user's own")])
def test_an_exception_of_the_callback_reaches_the_caller(parallel, error):
    def fail(_):
        raise error

    store = knapsack()[0].store()
    with pytest.raises((ZeroDivisionError, fd.TimeLimitError)):
        store.solve(on_solution=fail, **parallel)
    assert store.depth == 0 and store.solve().status is fd.Status.OPTIMAL


def test_a_solution_without_an_objective_is_reported_once():
    model, seen = fd.Model(), []
    x = model.int_var(3, 9)
    assert model.solve(on_solution=seen.append)[x] == seen[0][x]
    assert [(s.objective, s.bound, s.gap) for s in seen] == [(None, None, None)]


def test_the_gap_ends_a_search_without_claiming_a_proof(parallel):
    model, _ = endless()
    model.minimize(model.objective + 10**5)
    result = model.solve(gap=0.02, time_limit=20, **parallel)
    assert result.status is fd.Status.SATISFIED
    assert 0 < result.gap == (result.objective - result.bound) / result.objective <= 0.02


class Countdown:
    """A `stop` that is set from its n-th reading on."""

    def __init__(self, readings):
        self.readings = readings

    def is_set(self):
        self.readings -= 1
        return self.readings < 0


def test_stop_ends_every_query_as_a_time_limit_does(parallel):
    model = fd.Model()
    for _ in range(2):  # Independent parts, neither of which can be refuted in time.
        x = model.int_vars(30, 1, 29)
        model.add((x[i] - x[j]) ** 2 != 0 for i in range(30) for j in range(i))
    options = {"presolve": False, "relaxation": False, **parallel}
    assert model.solve(stop=Countdown(3), **options).status is fd.Status.UNKNOWN
    for lazy in model.solutions, lambda **given: model.pareto(x[0], x[1], **given):
        found = lazy(stop=Countdown(3), **options)
        assert list(found) == [] and not found.is_complete
    for query in model.count, model.all_solutions, model.sample, model.supported, model.explain:
        with pytest.raises(fd.TimeLimitError, match="`stop` was set"):
            query(stop=Countdown(3), **options)


def test_stop_ends_a_propagation_that_never_would():
    model = fd.Model()
    x, y = model.int_vars(2, 0, 10**18)
    store = model.store(algebra=False, stop=Countdown(2))
    with pytest.raises(fd.TimeLimitError, match="`stop` was set before propagation"):
        store.add(x < y, y < x)
    assert store.consistent and store.constraints == []


def test_the_log_has_the_size_each_solution_and_the_end(parallel):
    stream = io.StringIO()
    result = knapsack()[0].solve(log=stream, **parallel)
    lines = stream.getvalue().splitlines()
    assert "12 variables, 1 constraint" in lines[0] and "OPTIMAL" in lines[-1]
    logged = re.findall(r"solution +best (\d+)", stream.getvalue())
    assert list(map(int, logged)) == [value for _, value in result.history]
    assert f"bound {result.objective} " in stream.getvalue()


def test_other_queries_log_too(capsys):
    knapsack()[0].count(log=True)
    assert re.search(r"12 variables.*ended: [\d,]+ nodes", capsys.readouterr().err, re.S)


def test_the_bar_shows_the_bound_and_the_gap(capsys):
    best = knapsack()[0].solve(progress=True).objective
    assert f"best={best}, bound={best}, gap=0%" in capsys.readouterr().err.split("\r")[-1]


def test_a_notebook_gets_tables_with_the_users_text_escaped():
    model, take = knapsack()
    model.prefer(take.sum() == 12, name="<all>")
    for page in model._repr_html_(), model.store()._repr_html_():
        assert "take[0] to take[11] in" in page and "weight &lt; limit" in page
    result = model.solve()
    assert "OPTIMAL" in result._repr_html_() and "&lt;all&gt;" in result._repr_html_()
    assert repr(result).startswith(
        f"Result(OPTIMAL, objective={result.objective}, 1 broken, take[0]="
    )
    assert "take[0] == 2" in model.solve(assumptions=[take[0] == 2])._repr_html_()
