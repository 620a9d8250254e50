from __future__ import annotations

from math import comb, factorial
from typing import Any

import pytest

from fdcore.problem.flat import LIMIT
from tests.harness import Maker, check
from tests.propagators.stores import Store


@pytest.mark.parametrize("kind", ["circuit", "subcircuit"])
def test_against_brute_force(kind: str) -> None:
    def build(make: Maker) -> tuple[Any, ...]:
        count, first = make.random.choice((0, 1, 2, 3, 4, 4, 5, 5, 6)), make.random.randint(-2, 1)
        return (kind, make.variables(count, first, first + max(count - 1, 1)), first)

    check(build, simplifies=True)


@pytest.mark.parametrize("first", [0, 1, -LIMIT, LIMIT - 5])
def test_counts_on_a_complete_graph(first: int) -> None:
    subcircuits = 1 + sum(comb(6, size) * factorial(size - 1) for size in range(2, 7))
    for kind, count in (("circuit", factorial(5)), ("subcircuit", subcircuits)):
        store = Store()
        successors = store.variables([range(-LIMIT, LIMIT + 1)] * 6)
        store.add(kind, successors, first)
        assert len(store.solutions(successors)) == count


def test_edge_cases() -> None:
    store = Store()
    assert store.add("circuit", [], 1)
    successors = store.variables([range(3)] * 3)
    store.add("circuit", successors, 0)
    assert store.solutions(successors) == [(1, 2, 0), (2, 0, 1)]
    assert not store.add("circuit", [store.variable(0)], 0)


def test_a_path_does_not_close_early() -> None:
    store = Store()
    successors = store.variables([1, 2, *[range(6)] * 4])
    store.add("circuit", successors, 0)
    assert store.values(successors[2]) == [3, 4, 5]


@pytest.mark.parametrize("half", [4, 70])
@pytest.mark.parametrize("anchor", [0, -1])
def test_a_part_with_no_way_back_is_left_out(half: int, anchor: int) -> None:
    domains = [range(2 * half)] * half + [range(half, 2 * half)] * half
    store = Store()
    successors = store.variables(domains)
    store.add("subcircuit", successors, 0)
    nodes = range(2 * half)
    assert store.flat_store.narrow(successors[anchor], "!=", nodes[anchor])
    for node in nodes[:half] if anchor else nodes[half:]:
        assert store.values(successors[node]) == [node]
    assert not store.add("circuit", store.variables(domains), 0)
