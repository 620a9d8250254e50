"""A short run of the campaign, and the faults that long runs have found."""

import pytest

import fdcore as fd
from fdcore.search import portfolio
from tests.harness.checks import EFFORT
from tests.optimisation import campaign, structures


@pytest.mark.parametrize("make", campaign.SMALL)
def test_small_models_against_enumeration(make):
    for seed in range(int(15 * EFFORT)):
        campaign.check_small(make, seed)


@pytest.mark.parametrize("structure", structures.STRUCTURES)
def test_structures_against_peers(structure):
    pytest.importorskip("ortools")
    pytest.importorskip("scipy")
    for seed in range(int(3 * EFFORT)):
        campaign.check_structure(structure, seed)


@pytest.mark.parametrize("method", portfolio.METHODS)
@pytest.mark.parametrize("workers", [1, 3])
def test_a_core_holds_the_assumptions_whoever_proves_it(method, workers):
    model = fd.Model()
    rooms, is_strict = model.int_vars(6, 0, 4), model.bool_var()
    model.add(is_strict.implies(rooms[i] != rooms[j]) for i in range(6) for j in range(i))
    model.minimize(rooms.sum())
    with campaign.portfolio_of([method], 0.001):
        result = model.solve(assumptions=[is_strict], workers=workers)
    assert result.status is fd.Status.INFEASIBLE and len(result.core) == 1
