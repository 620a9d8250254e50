"""Shaving and projection, against their definitions."""

from random import Random

import pytest

import fdcore as fd
from bench import chapter5
from fdcore.exact import fourier
from fdcore.exact.rows import Infeasible
from fdcore.exact.steps import finish
from fdcore.exact.tableau import Tableau
from tests.algebra.systems import listed, random_system, seeds

PLAIN = {"functional": "off", "algebra": False}
LEVELS = "shaving", "projection"


def system_for(seed):
    return random_system(Random(seed), 3 + seed % 2, seed % 2, 2 + seed % 3, 2 + seed % 5, 6)


def by_fourier(system, box):
    try:
        return {
            x: fourier.project(system.equations, system.inequalities, box, x, 10**6) for x in box
        }
    except Infeasible:
        return None


def bounds_in(store, xs):
    domains = [store.domain(x) for x in xs]
    return {x: (each.min, each.max) for x, each in enumerate(domains)} if all(domains) else None


def test_the_simplex_gives_the_ranges_that_fourier_elimination_does():
    narrowed = 0
    for seed in seeds(120):
        system = system_for(seed)
        found = expected = system.box
        try:
            while ends := finish(Tableau(system.inequalities, system.equations, found).narrowing()):
                found = found | ends
        except Infeasible:
            found = None
        while expected is not None and (narrower := by_fourier(system, expected)) != expected:
            expected = narrower
        assert found == expected, seed
        narrowed += found not in (None, system.box)
    assert narrowed > 20


def test_a_range_is_exact_to_the_last_digit():
    m, big = fd.Model(), 10**17
    x, y, z = m.int_vars(3, -big, big)
    m.add(x + y + z == 3, x - y - z <= 2 * (big - 7) - 2)
    assert m.store().domain(x).max == big
    assert m.store(consistency="projection").domain(x).max == big - 7


@pytest.mark.parametrize("level", LEVELS)
def test_a_store_stops_at_the_greatest_fixed_point(level):
    gains = 0
    for seed in seeds(60):
        system = system_for(seed)
        model, xs = system.model()
        plain = model.store(**PLAIN)

        def step(box, plain=plain, xs=xs, system=system):
            if level == "projection":
                return by_fourier(system, box)
            for x, ends in box.items():
                for end in ends:
                    plain.push()
                    plain.add(xs[x] == end)
                    has_failed = not plain.consistent
                    plain.pop()
                    if has_failed:
                        return box | {x: (ends[0] + (end == ends[0]), ends[1] - (end != ends[0]))}
            return box

        first = box = bounds_in(plain, xs)
        while box is not None and (narrower := step(box)) != box:
            if narrower is not None:
                plain.add(
                    [
                        (low <= x) & (x <= high)
                        for x, (low, high) in zip(xs, narrower.values(), strict=True)
                    ]
                )
            box = narrower and bounds_in(plain, xs)
        assert bounds_in(model.store(consistency=level, **PLAIN), xs) == box, seed
        gains += box != first
    assert gains > 3


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("learning", [False, True])
def test_no_query_changes_its_answer(level, learning):
    for seed in seeds(20):
        model, xs = system_for(seed).model()
        model.add(
            xs[0] != xs[1],
            (xs[0] > 0).implies(xs[1] + xs[2] <= 1),
            (xs[2] <= xs[0]) != (xs[1] == 2),
        )
        expected = listed(model, xs)
        assert listed(model, xs, consistency=level, learning=learning) == expected, seed
        model.maximize(xs[0] - 2 * xs[2])
        result = model.solve(consistency=level, learning=learning, assumptions=[xs[1] >= 0])
        best = max((row[0] - 2 * row[2] for row in expected if row[1] >= 0), default=None)
        assert (result.objective if result else None) == best, seed


@pytest.mark.parametrize("level", LEVELS)
def test_a_store_keeps_its_level_through_add_and_pop(level):
    m = fd.Model()
    x, y, z = m.int_vars(3, -(10**15), 10**15)
    on = m.bool_var()
    m.add(x + y + z == 3, on.implies(x - y - z <= 4))
    store = m.store(consistency=level)
    store.push()
    store.add(on == 1)
    if level == "shaving":  # With x fixed, the other two must be decided by bounds alone.
        store.add(y == z)
    assert store.domain(x).max == 3
    store.pop()
    assert store.domain(x).max == 10**15


@pytest.mark.parametrize("level", LEVELS)
def test_each_node_of_a_search_has_the_level(level):
    order = [*"AEL", *chapter5.DENSE_SUBJECTS]
    counts = [
        chapter5.dense_puzzle(32, "C").backtracks(order, consistency=c) for c in ("bounds", level)
    ]
    assert 10 * counts[1] < counts[0]


def test_the_time_limit_ends_a_long_shave():
    m = fd.Model()
    x, y, z = m.int_vars(3, 0, 10**15)
    m.add(x == y, x + y - 2 * z != 0, z == x)
    result = m.solve(consistency="shaving", time_limit=0.05, presolve=False, **PLAIN)
    assert result.status is fd.Status.UNKNOWN
