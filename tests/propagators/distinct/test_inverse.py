from __future__ import annotations

from typing import Any

import pytest

from fdcore.problem.flat import LIMIT
from tests.harness import Maker, check
from tests.propagators.stores import Store


def is_channelled(constraint: tuple[Any, ...], domains: list[list[int]]) -> bool:
    _, fs, fs_first, gs, gs_first = constraint
    return all(
        (j in domains[f]) == (i in domains[g]) and (domains[f] == [j]) == (domains[g] == [i])
        for i, f in enumerate(fs, fs_first)
        for j, g in enumerate(gs, gs_first)
    )


def test_against_brute_force() -> None:
    def build(make: Maker) -> tuple[Any, ...]:
        count = make.random.choice((0, 1, 2, 3, 3, 3, 4))
        other_count = count + (make.random.random() < 0.05)
        fs_first, gs_first = make.random.randint(-2, 1), make.random.randint(-2, 1)
        fs = make.variables(count, gs_first, gs_first + max(count - 1, 1))
        gs = make.variables(other_count, fs_first, fs_first + max(count - 1, 1))
        return ("inverse", fs, fs_first, gs, gs_first)

    check(build, is_channelled, simplifies=True)


def test_hall_sets() -> None:
    store = Store()
    fs, gs = store.variables([range(2)] * 2 + [range(5)] * 3), store.variables([range(5)] * 5)
    store.add("inverse", fs, 0, gs, 0)
    assert (store.values(fs[2]), store.values(gs[0])) == ([2, 3, 4], [0, 1])


@pytest.mark.parametrize("first", [1, -LIMIT, LIMIT - 5])
def test_involutions(first: int) -> None:
    store = Store()
    xs = store.variables([range(-LIMIT, LIMIT + 1)] * 6)
    store.add("inverse", xs, first, xs, first)
    assert len(store.solutions(xs)) == 76


def test_long_arrays() -> None:
    store = Store()
    fs, gs = store.variables([range(200)] * 130), store.variables([range(200)] * 130)
    store.add("inverse", fs, 0, gs, 1)
    store.flat_store.narrow(fs[129], "<=", 70)
    store.flat_store.narrow(gs[127], "==", 64)
    assert store.values(fs[64]) == [128]
    assert store.values(gs[70]) == [*range(64), *range(65, 129)]
