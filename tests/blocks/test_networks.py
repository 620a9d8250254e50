"""Random networks, posted in random order between pushes and pops, against brute force."""

from __future__ import annotations

from itertools import product
from operator import ge, le, ne
from random import Random

import pytest

from fdcore.store.flat_store import FlatStore
from tests.blocks.building import MINIMAL, TREATMENTS, add, domains, new_store, table
from tests.blocks.networks import Network, seeds
from tests.harness import holds, search_all
from tests.harness.reference import scope

COMPARISONS = {"!=": ne, "<=": le, ">=": ge}


def is_minimal(network: Network, store: FlatStore) -> None:
    assert domains(store) == network.minimal_domains()


def is_arc_consistent(network: Network, store: FlatStore) -> None:
    found, least = domains(store), network.minimal_domains()
    assert all({*needed} <= {*left} for needed, left in zip(least, found, strict=True))
    for constraint in network.problem.constraints if store.consistent else ():
        variables = sorted({*scope(constraint)})
        if len(variables) < 2 or (store.options.functional == "off" and constraint[0] == "linear"):
            continue
        rows = product(*(found[x] for x in variables))
        allowed = [r for r in rows if holds(constraint, dict(zip(variables, r, strict=True)))]
        for position, x in enumerate(variables):
            assert sorted({each[position] for each in allowed}) == found[x], constraint


def has_the_solutions(network: Network, store: FlatStore) -> None:
    if len(network.problem.constraints) > len(network.values) and network.random.random() < 0.3:
        learning = network.random.random() < 0.5
        assert search_all(store, range(len(network.values)), learning) == network.solutions()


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


@pytest.mark.parametrize("treatment", TREATMENTS[1:])
def test_blocks_of_many_values(treatment: str) -> None:
    """A tree of bijections has one solution for each value, so large domains can be checked."""
    for seed in seeds(3):
        random, count = Random(seed), 8
        spans = [random.choice((150, 200, 1000, 10**9)) for _ in range(count)]
        left = list(zip(*(random.sample(range(span), 150) for span in spans), strict=True))
        edges = [(random.randrange(y), y) for y in range(1, count)]
        store = new_store([(0, span) for span in spans], treatment)
        for x, y in random.sample(edges, len(edges)):
            add(store, table(x, y, [(solution[x], solution[y]) for solution in left]))
            if random.random() < 0.4:
                add(store, ("linear", (1, 1, 1), (x, y, 0), "!=", 2 * sum(spans), None))
        while left:
            assert domains(store) == [sorted(values) for values in zip(*left, strict=True)]
            if random.random() < 0.2:
                assert search_all(store, range(count), random.random() < 0.5) == sorted(left)
            x, relation = random.randrange(count), random.choice(("!=", "!=", "<=", ">="))
            value = random.choice(left)[x]
            left = [solution for solution in left if COMPARISONS[relation](solution[x], value)]
            assert store.narrow(x, relation, value) == bool(left)
