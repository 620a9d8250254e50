"""Presolve runs again when one value of the objective is left, and may refute it."""

from random import Random

import pytest

import fdcore as fd
from tests.optimisation.campaign import Patience


def by_rows(model, difference, total):
    most = model.int_var(0, total)
    model.add(most >= difference, most >= -difference)
    return most


FORMS = {
    "rows": by_rows,
    "abs": lambda model, difference, total: abs(difference),
    "max": lambda model, difference, total: fd.max(difference, -difference),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("parity", [0, 1])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_fairest_split_is_proven(form, parity, sign):
    random, model = Random(1), fd.Model()
    weights = [random.randint(1, 10**4) for _ in range(36)]
    weights[0] += (sum(weights) + parity) % 2
    difference = 2 * (weights @ model.bool_vars(36)) - sum(weights)
    unfairness = FORMS[form](model, difference, sum(weights))
    (model.minimize if sign > 0 else model.maximize)(sign * unfairness)
    result = model.solve(stop=Patience(100_000))
    assert (result.status, result.objective) == (fd.Status.OPTIMAL, sign * parity)


@pytest.mark.parametrize(
    "options", [{"presolve": False}, {"functional": "off", "algebra": False, "learning": False}]
)
def test_it_stays_out_when_presolve_is_off(options):
    model = fd.Model()
    weights = list(range(1001, 1035))
    model.minimize(abs(2 * (weights @ model.bool_vars(34)) - sum(weights)))
    assert model.solve(stop=Patience(20_000)).status is fd.Status.OPTIMAL
    result = model.solve(stop=Patience(300), relaxation=False, **options)
    assert (result.status, result.objective) == (fd.Status.SATISFIED, 1)
