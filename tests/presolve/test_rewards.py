"""Sums whose terms earn one reward get a variable, on which the search can branch."""

import io
from random import Random

import pytest

import fdcore as fd


def several_knapsacks(items, sacks):
    random, model = Random(1), fd.Model()
    weights, values = ([random.randint(10, 100) for _ in range(items)] for _ in range(2))
    x = model.bool_vars((sacks, items))
    room = [sum(weights) // (2 * sacks) + random.randint(-30, 30) for _ in range(sacks)]
    model.add(x.sum(axis=0) <= 1, x @ weights <= room)
    model.maximize((x @ values).sum())
    return model


def test_several_knapsacks_are_proven_in_few_nodes():
    log = io.StringIO()
    result = several_knapsacks(45, 5).solve(log=log)
    assert (result.status, result.objective) == (fd.Status.OPTIMAL, 1944)  # As CP-SAT proves.
    assert "sums that earn one reward: 45" in log.getvalue()
    assert result.stats.nodes < 500_000  # Without them, millions do not suffice.


@pytest.mark.parametrize("items", range(5, 9))
def test_the_optimum_is_that_of_a_plain_search(items):
    model = several_knapsacks(items, 2)
    assert model.solve(presolve=True).objective == model.solve(presolve=False).objective


def test_sums_that_overlap_are_left_alone():
    model, log = fd.Model(), io.StringIO()
    x = model.bool_vars(7)
    model.add(x[i - 1] + x[i] <= 1 for i in range(7))
    model.maximize(x.sum())
    assert model.solve(presolve=True, log=log).objective == 3
    assert "one reward" not in log.getvalue()
