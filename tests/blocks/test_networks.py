"""Random networks, posted in random order between pushes and pops, against brute force."""

from __future__ import annotations

from itertools import product

import pytest

from fdcore.engine import Engine
from tests.blocks.building import MINIMAL, TREATMENTS, domains
from tests.blocks.networks import Network, seeds
from tests.harness import holds, search_all
from tests.harness.reference import scope


def is_minimal(network: Network, engine: Engine) -> None:
    assert domains(engine) == network.minimal_domains()


def is_arc_consistent(network: Network, engine: Engine) -> None:
    found, least = domains(engine), network.minimal_domains()
    assert all({*needed} <= {*left} for needed, left in zip(least, found, strict=True))
    for constraint in network.problem.constraints if engine.consistent else ():
        variables = sorted({*scope(constraint)})
        if len(variables) < 2 or (engine.options.functional == "off" and constraint[0] == "linear"):
            continue
        rows = product(*(found[x] for x in variables))
        allowed = [r for r in rows if holds(constraint, dict(zip(variables, r, strict=True)))]
        for position, x in enumerate(variables):
            assert sorted({each[position] for each in allowed}) == found[x], constraint


def has_the_solutions(network: Network, engine: Engine) -> None:
    if len(network.problem.constraints) > len(network.values) and network.random.random() < 0.3:
        learning = network.random.random() < 0.5
        assert search_all(engine, range(len(network.values)), learning) == network.solutions()


@pytest.mark.parametrize("share_of_tables", [0, 0.3, 1])
@pytest.mark.parametrize("treatment", MINIMAL[1:])
def test_functional_networks_have_minimal_domains(treatment: str, share_of_tables: float) -> None:
    for seed in seeds(20):
        Network(seed, share_of_tables).play(treatment, 0, is_minimal)


@pytest.mark.parametrize("treatment", TREATMENTS[1:])
def test_mixed_networks_are_arc_consistent(treatment: str) -> None:
    for seed in seeds(15):
        Network(seed, seed % 3 / 2).play(treatment, 0.3, is_arc_consistent)


@pytest.mark.parametrize("treatment", TREATMENTS[1:])
def test_every_treatment_gives_the_solutions_of_brute_force(treatment: str) -> None:
    for seed in seeds(20):
        Network(seed, seed % 3 / 2).play(treatment, 0.3, has_the_solutions)
