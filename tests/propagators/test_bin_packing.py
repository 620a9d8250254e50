from __future__ import annotations

from typing import Any

from fdcore.flat import LIMIT
from tests.harness import Maker, check
from tests.propagators.stores import Store


def test_against_brute_force() -> None:
    def build(make: Maker) -> tuple[Any, ...]:
        count, first = make.random.choice((0, 1, 2, 2, 2, 3)), make.random.randint(-2, 1)
        bins = make.variables(None, first, first + max(count - 1, 1))
        weights = [abs(make.value(0, 4)) for _ in bins]
        share = min(sum(weights) // max(count, 1), LIMIT - 3)
        return ("bin_packing", make.variables(count, share - 3, share + 3), first, bins, weights)

    check(build, cases=72, simplifies=True)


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
