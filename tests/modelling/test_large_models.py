"""What saves memory in very large models changes no answer. Here small ones take those paths."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest

import fdcore as fd
from fdcore.modelling.language import recipes
from fdcore.modelling.lowering import statements

FORMULAS = [
    lambda x, y: x + 2 * y - 1 <= x[::-1],
    lambda x, y: 3 - x * np.arange(3) != y[:, :1] + 0.5,
    lambda x, y: (x + y) * (x - y) >= -(x + 1),
    lambda x, y: (x[0] + 1) + y == (x + y).T.T,
    lambda x, y: sum([x, y] * 20) > 7,
    lambda x, y: (x + y).sum(axis=0) < (x - y)[1],
]


def shrink(monkeypatch):
    monkeypatch.setattr(recipes, "FEWEST_CELLS", 2)
    monkeypatch.setattr(statements, "MOST_KEPT_AS_WRITTEN", 1)
    monkeypatch.setattr(statements, "FEWEST_PACKED", 2)


@pytest.mark.parametrize("formula", FORMULAS)
def test_a_pending_array_means_its_cells(formula, monkeypatch):
    def answers():
        model = fd.Model()
        x, y = model.int_vars((2, 3), 0, 1, "x"), model.int_vars((2, 3), 0, 1, "y")
        model.add(formula(x, y), x[0, 0] <= y[0, 0])
        thawed = pickle.loads(pickle.dumps(formula(x, y)))
        shown = repr(formula(x, y)), repr(thawed), repr(copy.copy(formula(x, y)))
        return shown, len(model.constraints), sorted(model.all_solutions().tolist())

    expected = answers()
    shrink(monkeypatch)
    assert answers() == expected


def test_a_pending_array_keeps_the_cells_and_labels_that_it_was_made_from(monkeypatch):
    shrink(monkeypatch)
    x, weights = fd.Model().int_vars(2, 0, 9, "x"), np.array([2, 3])
    scaled = x * weights
    bounded = scaled <= pd.Series([4, 5], ["a", "b"])
    x[0], weights[1], scaled[1] = 7, 0, 1
    assert list(map(repr, scaled)) == ["2*x[0]", "1"]
    with pytest.raises(fd.ModelError, match="labels"):
        bounded + pd.Series([4, 5], ["b", "a"])
    with pytest.raises(fd.ModelError, match=r"shapes \(2,\) and \(3,\)"):
        bounded + np.arange(3)
    assert list(map(repr, bounded)) == ["2*x[0] <= 4", "3*x[1] <= 5"]
    assert type(bounded) is fd.Array


def windows(size=2500):
    model = fd.Model()
    x = model.int_vars(size, 0, 3, "x")
    model.add(x[:-2] + x[1:-1] + x[2:] >= 2)
    model.add(x[0] * x[1] == 0, x[:-1] + x[1:] <= 2)
    model.minimize(x.sum())
    return model, x


def test_a_packed_model_answers_as_a_plain_one(monkeypatch):
    shrink(monkeypatch)
    model, x = windows()
    assert type(model._lowering.problem.constraints) is not list
    assert len(model.constraints) == 4998
    assert repr(model).startswith("Model(2500 variables, 4998 constraints")
    assert "-x[1] - x[2] - x[3] <= -2\n" in str(model)
    assert "x[2498] + x[2499] <= 2\n" in str(model)
    for each in model, pickle.loads(pickle.dumps(model)):
        assert each.solve(presolve=True, relaxation=True).objective == 1666
    clash = model.copy()
    clash.add(x[1200:1203].sum() <= 1)
    assert len(clash.explain()) == 2
    assert len(model.constraints) == 4998


def test_a_run_of_rows_is_cut_by_a_pop_or_an_error(monkeypatch):
    shrink(monkeypatch)
    model, x = windows()
    with pytest.raises(fd.ModelError, match="another model"):
        model.add(x[:-1] != x[1:], fd.Model().int_var(0, 1) == 1)
    store = model.store()
    store.push()
    assert not store.add(x[:-1] + x[1:] >= 3)
    store.pop()
    assert store.consistent
    assert len(model.constraints) == len(store.constraints) == 4998


@pytest.mark.parametrize("relation", ["<=", "=="])
def test_a_short_row_follows_its_variable_into_another_block(relation):
    model = fd.Model()
    x, y, z = model.int_vars(3, 0, 9)
    others = model.int_vars(4, 0, 9)
    model.add(others[:-1] == others[1:], x + y + z <= 9 if relation == "<=" else x + y + z == 9)
    store = model.store()
    for _ in range(2):
        store.push()
        store.add(x == others[0])
        store.add(y == others[1] + 1)
        assert store.domain(others[3]).max == 4  # Only the row posted anew sees 2*x + 1 + z.
        store.pop()
        assert store.domain(x).max == 9


def test_a_large_root_forgets_its_history_and_still_notices_slow_convergence():
    model, size = fd.Model(), 30_000
    x, (a, b) = model.int_vars(size, 0, 100), model.int_vars(2, 0, 10**15)
    model.add(x[:-2] + 2 * x[1:-1] - x[2:] <= 50)
    assert model.store().domain(x[5]).max == 50
    model.add(2 * a + x[5] < 2 * b, 3 * b + x[6] <= 3 * a)
    store = model.store()
    assert not store.consistent
    assert store.stats.propagations < 100 * size
