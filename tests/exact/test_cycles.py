"""Cycles and other slow convergence, with default options. The work must not follow the width."""

from collections.abc import Callable
from random import Random
from typing import Any

import pytest

import fdcore as fd
from fdcore.problem.options import BOUNDS
from tests.algebra.systems import THESIS, bounds_in, random_system, seeds

# Each is infeasible over four variables.
CYCLES: dict[str, Callable[..., list[Any]]] = {
    "differences": lambda x, y, z, w: [x < y, y < z, z < x],
    "sums": lambda x, y, z, w: [x + y <= 5, y + z >= 6, z - w <= 0, w <= x],
    "scaled": lambda x, y, z, w: [2 * x < 3 * y, 3 * y <= 5 * z, 5 * z <= 2 * x],
    "through a block": lambda x, y, z, w: [y == 2 * x + 1, y < z, w == 3 * z, w <= 6 * x],
    "parity": lambda x, y, z, w: [x == 2 * y, x == 2 * z + 1],
    "parity by inequalities": lambda x, y, z, w: [
        x <= 2 * y, x >= 2 * y, x <= 2 * z + 1, x >= 2 * z + 1,
    ],
    "through a maximum": lambda x, y, z, w: [fd.max(x, y) < z, z <= x],
    "remainders": lambda x, y, z, w: [x % 4 == 0, y % 6 == 1, x == y],
    "means": lambda x, y, z, w: [x + y < 2 * z, y + z < 2 * x, z + x < 2 * y],
    "a duration": lambda x, y, z, w: [w >= 1, w <= 9, x + w == y, y <= z, z <= x],
    "rounding in one row": lambda x, y, z, w: [z >= 1, z <= 2, 3 * x - 3 * y == z],
    "dependent equations": lambda x, y, z, w: [x + y - z == 5, y - z + w == 0, x + y == z + 6],
    "parity of long rows": lambda x, y, z, w: [x + y + z == 2 * w, x - y + 3 * z == 4 * w + 1],
}  # fmt: skip


@pytest.mark.parametrize("functional", ["auto", "off"])
@pytest.mark.parametrize("bounds", BOUNDS)
@pytest.mark.parametrize("name", CYCLES)
def test_an_infeasible_cycle_is_refuted(name: str, bounds: str, functional: str) -> None:
    for width in (10**9, 10**17):
        model = fd.Model()
        model.add(CYCLES[name](*model.int_vars(4, -width, width)))
        result = model.solve(bounds=bounds, functional=functional, time_limit=20)
        assert result.status == fd.Status.INFEASIBLE
        assert result.stats.propagations < 100_000


@pytest.mark.parametrize("shuffled", [False, True])
def test_a_long_cycle(shuffled: bool) -> None:
    model = fd.Model()
    xs = list(model.int_vars(3000, 0, 10**15))
    arcs = [xs[i - 1] + (i % 2 == 0) <= xs[i] for i in range(len(xs))]
    if shuffled:
        Random(0).shuffle(arcs)
    model.add(arcs)
    result = model.solve(time_limit=60)
    assert result.status == fd.Status.INFEASIBLE
    assert result.stats.propagations < 3_000_000


def test_a_cycle_closed_in_a_store_is_undone_by_pop() -> None:
    model = fd.Model()
    x, y, z = model.int_vars(3, 0, 10**15)
    model.add(x < y, y < z)
    store = model.store()
    with store.trial():
        assert not store.add(z <= x + 1)
    assert store.add(z <= x + 2)
    assert bounds_in(store, [x, z]) == [(0, 10**15 - 2), (2, 10**15)]


@pytest.mark.parametrize("learning", [False, True])
def test_cycles_switched_on_during_search(learning: bool) -> None:
    """Of the 64 ways to orient the pairs of four variables, the 24 orders have no cycle."""
    model = fd.Model()
    xs = model.int_vars(4, 0, 10**15)
    pairs = [(xs[i], xs[j]) for i in range(4) for j in range(i)]
    before = model.bool_vars(6)
    for switch, (x, y) in zip(before, pairs, strict=True):
        model.add(switch.implies(x < y), (~switch).implies(y < x))
    assert len(model.all_solutions(before, learning=learning, time_limit=20)) == 24


def test_many_slow_fixed_points_do_not_blind_a_search_to_cycles() -> None:
    """Under each of 64 nodes one branch converges slowly, and one below it closes a cycle."""
    model = fd.Model()
    switches = model.bool_vars(7)
    x, y, u, v = model.int_vars(4, 0, 10**15)
    model.add(y <= x, u <= v, switches[6].implies(v < u))
    last = model.bool_var()
    model.add(last.implies(10**4 * x <= (10**4 - 1) * y + 7))
    order = [*switches[:6], last, switches[6]]
    search = fd.Search(order, "input_order", "max")
    assert len(model.all_solutions(order, search=search, learning=False, time_limit=60)) == 128


def test_a_cycle_of_weight_zero_is_no_contradiction() -> None:
    """Holes carry the bounds round it, as far as the one value that both have."""
    model = fd.Model()
    x, y = (model.int_var(values=[*range(first, 60_000, 2), 10**9]) for first in (0, 1))
    model.add(x <= y, y <= x)
    assert bounds_in(model.store(), [x, y]) == [(10**9, 10**9)] * 2


def test_slow_convergence_to_a_fixed_point() -> None:
    model = fd.Model()
    x, y = model.int_vars(2, 0, 10**18)
    model.add(10**9 * x <= (10**9 - 1) * y + 7, y <= x)
    assert bounds_in(model.store(), [x, y]) == [(0, 7), (0, 7)]


def test_slow_convergence_by_rounding() -> None:
    model = fd.Model()
    x, y = model.int_vars(2, 4, 2 * 10**12)
    model.add((10**12 + 1) * x - 10**12 * y == model.int_var(1, 3))
    assert bounds_in(model.store(), [x]) == [(10**12 + 1, 10**12 + 3)]


def test_shortcuts_never_change_the_optimum() -> None:
    for seed in seeds(60):
        random = Random(seed)
        model, xs = random_system(random, 3, 0, 5, largest=1 + seed % 3, width=3000).model()
        model.add((xs[0] < xs[1]) | (xs[1] + 2 < xs[2]), (xs[1] < xs[0]) | (xs[2] < xs[1]))
        model.minimize(xs[seed % 3])
        assert model.solve(learning=bool(seed % 2)).objective == model.solve(**THESIS).objective
