"""Copies and pickles of models and results."""

import copy
import functools
import pickle
import sys
from pathlib import Path

import pytest

import fdcore as fd
from tests.modelling.models import queens


def through_pickle(value):
    return pickle.loads(pickle.dumps(value))


DUPLICATORS = [copy.copy, copy.deepcopy, through_pickle]


@pytest.mark.parametrize("duplicate", DUPLICATORS)
def test_a_copy_shares_variables_and_nothing_else(duplicate):
    model, q = queens(6)
    model.maximize(q[0] * q[1])
    other = duplicate(model)
    ours, theirs = model.int_var(0, 1, name="ours"), other.int_var(0, 9)
    other.add(q[0] == 1, theirs == q[0] * q[1])
    assert (model.count(), model.solve().objective) == (8, 10)
    assert (other.count(), other.solve().objective, other.solve()[theirs]) == (1, 3, 3)
    with pytest.raises(fd.ModelError, match="ours was made in another copy"):
        other.add(ours == 1)


@pytest.mark.parametrize("duplicate", DUPLICATORS)
def test_results_and_solutions(duplicate):
    model, q = queens(6)
    model.add(abs(q[0] - q[1]) >= 2)
    model.minimize(q[0] + model.int_var(0, 1))
    result, solution = model.solve(), next(model.solutions())
    other = duplicate(result)
    assert (repr(other), other.history) == (repr(result), result.history)
    assert (list(other[q]), other.stats.nodes) == (list(result[q]), result.stats.nodes)
    assert list(duplicate(solution)[duplicate(q)]) == list(solution[q])
    model.add(False)
    assert duplicate(model.solve()).status is fd.Status.INFEASIBLE


def test_deep_expressions_pickle():
    model = fd.Model()
    b = model.bool_vars(3 * sys.getrecursionlimit())
    nested = functools.reduce(lambda inner, item: abs(inner - item), b)
    model.add(sum(b) == b.size)
    model.minimize(nested)
    model, nested = copy.deepcopy(through_pickle((model, nested)))
    assert model.solve()[nested] == 0


def test_version_1_stays_readable():
    """The file holds 6 queens with q[0] in (1, 2, 4) named "corner", maximising q[0] * q[1]."""
    model, q, result = pickle.loads(Path(__file__).with_name("version_1.pickle").read_bytes())
    assert (result.status, result.objective) == (fd.Status.OPTIMAL, 10)
    assert list(result[q]) == list(model.solve()[q]) == [2, 5, 1, 4, 0, 3]
    assert model.count() == 3
    model.add(q[0] == 3)
    assert [item.name for item in model.explain()] == ["corner", None]


def test_a_later_version_is_refused():
    with pytest.raises(pickle.UnpicklingError, match="upgrade"):
        fd.Model().__setstate__({"version": 99})


def test_a_store_says_that_it_cannot_be_pickled():
    with pytest.raises(TypeError, match="copy its model"):
        pickle.dumps(fd.Model().store())
