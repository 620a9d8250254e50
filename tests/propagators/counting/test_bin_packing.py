from __future__ import annotations

from itertools import compress, product
from random import Random
from typing import Any

import pytest

from fdcore.problem.flat import LIMIT
from tests.harness import EFFORT, Maker, check
from tests.propagators.stores import Store


def test_against_brute_force() -> None:
    def build(make: Maker) -> tuple[Any, ...]:
        count, first = make.random.choice((0, 1, 2, 2, 2, 3)), make.random.randint(-2, 1)
        bins = make.variables(None, first, first + max(count - 1, 1))
        weights = [abs(make.value(0, 4)) for _ in bins]
        share = min(sum(weights) // max(count, 1), LIMIT - 3)
        return ("bin_packing", make.variables(count, share - 3, share + 3), first, bins, weights)

    check(build, cases=72, simplifies=True)


def test_heavy_items_against_brute_force() -> None:
    """Gaps beyond a word, where Shaw's rules take over from exact subset sums."""

    def build(make: Maker) -> tuple[Any, ...]:
        weights = [100 * make.random.randint(2, 7) for _ in range(make.random.randint(3, 5))]
        share = sum(weights) // 200
        loads = [make.over([100 * (share + k) for k in range(-2, 3)]) for _ in range(2)]
        return ("bin_packing", loads, 0, [make.over((0, 1)) for _ in weights], weights)

    check(build, cases=12, styles=["plain"], simplifies=True, fixpoint=False)


@pytest.mark.parametrize("unit", [1, 100, 10**16])
def test_tight_packings_are_all_found(unit: int) -> None:
    for seed in range(round(8 * EFFORT)):
        random = Random(seed)
        weights = [unit * random.randint(2, 12) + random.randrange(3) for _ in range(7)]
        share = sum(weights) // 3
        windows = [
            range(
                max(share - unit * random.randrange(6), 0), share + unit * random.randrange(4) + 1
            )
            for _ in range(3)
        ]
        store = Store()
        bins = store.variables([range(3)] * len(weights))
        store.add("bin_packing", store.variables(windows), 0, bins, weights)
        assert store.solutions(bins) == [
            row
            for row in product(range(3), repeat=len(weights))
            if all(sum(compress(weights, map(b.__eq__, row))) in windows[b] for b in range(3))
        ]


def test_large_items_need_a_bin_each() -> None:
    store = Store()
    loads, bins = store.variables([range(1001)] * 4), store.variables([range(4)] * 5)
    assert not store.add("bin_packing", loads, 0, bins, [510, 520, 530, 540, 550])


def test_an_item_that_leaves_a_gap_stays_out() -> None:
    store = Store()
    loads, bins = store.variables([range(990, 1001), range(9999)]), store.variables([range(2)] * 4)
    store.add("bin_packing", loads, 0, bins, [800, 500, 500, 495])
    assert store.values(bins[0]) == [1]


def test_loads_are_sums_of_weights() -> None:
    store = Store()
    loads, bins = (
        store.variables([range(1, 20), range(99), range(99)]),
        store.variables([range(3)] * 3),
    )
    store.add("bin_packing", loads, 0, bins, [7, 10, 10])
    assert store.bounds(loads[0]) == (7, 17)


def test_an_item_that_a_bin_needs_goes_there() -> None:
    store = Store()
    loads = store.variables([range(300, 999), *[range(600)] * 69])
    bins = store.variables([range(70)] * 3)
    store.add("bin_packing", loads, 0, bins, [500, 100, 100])
    assert store.values(bins[0]) == [0]


def test_weights_that_add_up_past_the_limit() -> None:
    store = Store()
    loads, bins = store.variables([range(LIMIT + 1)] * 3), store.variables([range(3)] * 3)
    store.add("bin_packing", loads, 0, bins, [LIMIT] * 3)
    assert len(store.solutions(bins)) == 6
