"""Ranked objectives, trade-offs and preferences, against enumeration."""

import copy
import itertools
import pickle
import random
import threading

import numpy as np
import pytest

import fdcore as fd


def random_model(seed, goals):
    """A model, its variables, its solutions, and objectives as rows of coefficients."""
    generator = np.random.default_rng(seed)
    model = fd.Model()
    x = model.int_vars(4, -1, 2)
    rows, bounds = generator.integers(-3, 4, (2, 4)), generator.integers(-5, 5, 2)
    model.add(rows @ x <= bounds, x[0] != x[1])
    points = np.array(list(itertools.product(range(-1, 3), repeat=4)))
    points = points[(points @ rows.T <= bounds).all(axis=1) & (points[:, 0] != points[:, 1])]
    return model, x, points, generator.integers(-2, 3, (goals, 4))


@pytest.mark.parametrize("seed", range(40))
def test_ranked_objectives_with_preferences_reach_the_best_tuple(seed):
    model, x, points, costs = random_model(seed, 1 + seed % 3)
    source = model.store() if seed % 4 == 3 else model
    sign, weights = random.Random(seed).choice([1, -1]), np.array([3, 0, 2, 1])
    source.prefer(x == 1, weight=weights, name="one")
    (source.minimize if sign > 0 else source.maximize)(*(costs @ x))
    values = points @ costs.T
    values[:, 0] += sign * (points != 1) @ weights
    seen = []
    result = source.solve(
        on_solution=lambda s: seen.append(s.objectives), workers=1 + seed % 5 // 4
    )
    assert source.count() == len(points)
    if not len(points):
        assert (result.status, result.objectives, result.broken) == (fd.Status.INFEASIBLE, (), [])
        return
    assert result.status is fd.Status.OPTIMAL and result.gap == 0
    assert result.objectives == (min if sign > 0 else max)(map(tuple, values.tolist()))
    assert result.objective == result.bound == result[source.objective] == result.objectives[0]
    assert len(result.broken) == (result[x] != 1).sum()
    assert seen == sorted(set(seen), reverse=sign > 0) and seen[-1] == result.objectives


@pytest.mark.parametrize("seed", range(40))
def test_pareto_gives_each_unbeaten_trade_off_once(seed):
    model, x, points, costs = random_model(seed, 1 + seed % 4)
    values = set(map(tuple, (points @ costs.T).tolist()))
    front = [v for v in values if not any(w != v and np.less_equal(w, v).all() for w in values)]
    found = (model.store() if seed % 3 else model).pareto(*(costs @ x))
    results = list(found)
    assert [r.objectives for r in results] == sorted(front) and found.is_complete
    assert all(tuple(costs @ r[x]) == r.objectives for r in results)


def test_pareto_is_lazy_and_ends_at_its_limits():
    model = fd.Model()
    x, y = model.int_vars(2, 0, 10**12)
    model.add(x + y >= 10**12)
    stop = threading.Event()
    front = model.pareto(x, y, stop=stop)
    model.add(x == 7)  # It reads a snapshot.
    assert [next(front)[x] for _ in range(3)] == [0, 1, 2]
    stop.set()
    assert list(front) == [] and not front.is_complete


def wishful():
    model = fd.Model()
    a, b = model.int_vars(2, 0, 4, name="x")
    model.add(2 * a + b >= 5)
    model.prefer(a <= 0, weight=5, name="no a")
    model.prefer(b <= 1, weight=3, name="few b")
    model.prefer(a <= 1, weight=2)
    return model, a, b


def test_preferences_alone_are_an_objective():
    model, a, _ = wishful()
    result = model.solve()
    assert (result.objective, [c.name for c in result.broken]) == (7, ["no a", None])
    assert [c.name for c in model.solve(assumptions=[a == 1]).broken] == ["no a", "few b"]
    assert [r.objectives for r in model.pareto(0, a)] == [(7, 2), (8, 1)]
    assert model.explain() == [] and len(model.constraints) == 1
    assert "prefer few b: x[1] <= 1 (weight 3)" in str(model)


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda m: pickle.loads(pickle.dumps(m))]
)
def test_copies_have_the_goals_and_change_on_their_own(clone):
    model, a, b = wishful()
    model.maximize(b, a)
    other, result = clone(model), clone(model.solve())
    assert str(other) == str(model) and other.solve().objectives == result.objectives == (-4, 1)
    assert [c.name for c in result.broken] == ["no a", "few b"] and result.gap == 0
    other.prefer(b == 0, weight=100)
    assert (other.solve()[b], model.solve()[b]) == (0, 4)


def test_an_objective_stays_right_as_the_model_grows():
    model = fd.Model()
    x = model.int_vars(2, 1, 5)
    model.add(x[0] * x[1] >= 6)
    model.minimize(x[0] * x[1] + abs(x[0] - 3) / 2, fd.max(x) + 7)
    other, store = model.copy(), model.store()
    assert model.solve().objectives == (6, 10)
    model.add(x[0] != 3)
    assert model.solve().objectives == (6.5, 10)
    other.add(x[0] % 4 == other.int_var(0, 0))
    assert other.solve().objectives == (8.5, 11) == store.solve(assumptions=x[0] == 4).objectives
    store.minimize(model.int_var(2, 3) * x[0])
    assert store.solve().objective == store.solve(algebra=False).objective == 4


def test_pop_undoes_the_goals_of_a_store():
    model, a, b = wishful()
    store = model.store()
    with store.trial():
        store.prefer(b == 4, weight=9)
        store.minimize(0, -a)
        assert store.solve().objectives == (8, -1)
    assert store.solve().objectives == model.solve().objectives == (7,)


def test_a_later_rank_is_not_claimed_after_a_stop():
    model = fd.Model()
    x = model.int_vars(3, 0, 9)
    model.minimize(0, -x.sum())
    stop = threading.Event()
    result = model.solve(stop=stop, on_solution=lambda _: stop.set(), search=fd.Search(x))
    assert (result.status, result.objectives) == (fd.Status.SATISFIED, (0, 0))


def test_bad_goals_are_refused_and_leave_no_trace():
    model, a, b = wishful()
    before, stranger = str(model), fd.Model().int_var(0, 1)
    for error, message, call in [
        (fd.ModelError, "weight must be at least 0", lambda: model.prefer(a < 2, weight=-1)),
        (TypeError, "weight must be a constant", lambda: model.prefer(a < 2, weight=b)),
        (fd.ModelError, "do not fit", lambda: model.prefer([a < 2, b < 2], weight=[1, 2, 3])),
        (TypeError, "not a constraint", lambda: model.prefer(a)),
        (fd.ModelError, "another model", lambda: model.prefer(a < 2, stranger == 1)),
        (fd.ModelError, "another model", lambda: model.minimize(a, stranger)),
        (fd.ModelError, "another model", lambda: model.pareto(a, stranger)),
        (TypeError, "separate arguments", lambda: model.minimize([a, b])),
        (TypeError, "needs the objectives", model.pareto),
    ]:
        with pytest.raises(error, match=message):
            call()
    assert str(model) == before
