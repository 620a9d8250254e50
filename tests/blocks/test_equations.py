"""Binary equations and their systems (section 4.3 of the thesis, with its errata)."""

from __future__ import annotations

from itertools import product
from math import prod

import pytest

from fdcore.domain import Domain
from fdcore.exact.euclid import solve_pair
from fdcore.problem.flat import LIMIT
from tests.blocks.building import MINIMAL, add, domains, equal, new_store, row

PRIMES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53)


def test_solve_pair_gives_exactly_the_solutions() -> None:
    nonzero = [-6, -4, -1, 1, 2, 3, 9]
    for a, b, c in product(nonzero, nonzero, range(-7, 8)):
        expected = [(x, y) for x in range(-5, 9) for y in range(-3, 7) if a * x + b * y == c]
        x0, p, y0, q, last = solve_pair(a, b, c, (-5, 8), (-3, 6)) or (0, 0, 0, 0, -1)
        assert [(x0 + p * k, y0 + q * k) for k in range(last + 1)] == expected


@pytest.mark.parametrize(
    ("a", "b", "c", "box", "xs", "ys"),
    [
        (3, -4, 0, (0, 10), range(0, 9, 4), range(0, 7, 3)),
        (3, -4, 0, (1, 10), range(4, 9, 4), range(3, 7, 3)),
        (4, 3, 7, (-20, 20), range(-11, 17, 3), range(-19, 18, 4)),
        (2, 4, 6, (-1, 6), range(-1, 6, 2), range(-1, 3)),
        (2, 4, 3, (-20, 20), (), ()),
    ],
)
def test_one_equation(a: int, b: int, c: int, box: tuple[int, int], xs: range, ys: range) -> None:
    store = new_store([box] * 2)
    add(store, row(a, 0, b, 1, c))
    assert domains(store) == [list(xs), list(ys)]


@pytest.mark.parametrize("treatment", [*MINIMAL, "general"])
def test_even_and_odd_fail_at_once(treatment: str) -> None:
    store = new_store([(0, 10**18)] * 3, treatment)
    assert add(store, row(1, 0, -2, 1, 0))
    assert not add(store, row(1, 0, -2, 2, 1))
    assert store.blocks.checks == 2
    assert store.statistics().propagations == 0


def test_congruences_combine_into_one_stride() -> None:
    store = new_store([(0, 10**18)] * 3)
    add(store, row(1, 0, -4, 1, 1))
    add(store, row(1, 0, -6, 2, 3))
    assert store.domain(0) == Domain([(9, 10**18 - 7)], 12)
    assert (store.domain(0).step, store.domain(1).step, store.domain(2).step) == (12, 3, 2)


@pytest.mark.parametrize("treatment", MINIMAL)
def test_a_stride_beyond_64_bits_leaves_one_value(treatment: str) -> None:
    store = new_store([(-LIMIT, LIMIT)] * 17, treatment)
    for count, prime in enumerate(PRIMES, 1):
        assert add(store, row(1, 0, -prime, count, 0))
        assert store.domain(0).size == 2 * (LIMIT // prod(PRIMES[:count])) + 1
    assert domains(store) == [[0]] * 17


@pytest.mark.parametrize("is_batch", [True, False])
def test_a_coefficient_beyond_64_bits(is_batch: bool) -> None:
    store = new_store([(-LIMIT, LIMIT)] * 80)
    links = [row(2, x, -1, x + 1, 0) for x in range(79)]
    for batch in [links] if is_batch else [[link] for link in links]:
        add(store, *batch)
    assert domains(store) == [[0]] * 80


def test_coefficients_of_any_size() -> None:
    store = new_store([(-LIMIT, LIMIT)] * 4)
    a, b = 10**40 + 1, 10**41 + 7
    add(store, row(a, 0, b, 1, 5 * a - 3 * b), row(3 * 10**50, 2, -(10**50), 3, 10**51))
    assert (list(store.domain(0)), list(store.domain(1))) == ([5], [-3])
    assert (store.domain(3).step, store.domain(3).max) == (3, LIMIT - 1)


def test_the_two_ends_of_the_range_as_one_step() -> None:
    store = new_store([(-LIMIT, LIMIT), (0, 1)])
    add(store, row(1, 0, -2 * LIMIT, 1, -LIMIT))
    assert domains(store) == [[-LIMIT, LIMIT], [0, 1]]


@pytest.mark.parametrize("treatment", MINIMAL)
def test_the_coordinate_moves_when_an_offset_would_overflow(treatment: str) -> None:
    far = 10**17
    store = new_store([(0, 10**18)] * 3 + [(0, 5), (0, 10**18)], treatment)
    add(store, equal(0, 1), equal(1, 2), row(far, 3, -1, 4, 0))
    add(store, row(1, 0, -1, 3, far))
    store.narrow(4, "!=", 2 * far)
    assert list(store.domain(2)) == [far, far + 1, far + 3, far + 4, far + 5]
    assert all(abs(store.kernel.view_of(x)[2]) <= LIMIT for x in range(5))


def test_holes_pass_through_a_wide_block() -> None:
    store = new_store([(0, 10**18)] * 3)
    store.narrow(2, "!=", 7 * 10**10 + 1)
    add(store, row(3, 0, -1, 1, 0), row(7, 0, -1, 2, -1))
    store.narrow(1, "!=", 300)
    assert [v in store.domain(0) for v in (99, 100, 10**10, 10**10 + 1)] == [1, 0, 0, 1]
    assert store.domain(2).size == (10**18 - 1) // 7 + 1 - 2


def test_fixed_variables_are_folded_in_and_guards_are_not() -> None:
    store = new_store([(0, 9), (0, 9), (4, 4), (0, 9), (0, 1)])
    add(store, ("linear", (1, 2, 1, 0, 1), (0, 2, 1, 3, 1), "==", 17, None))
    add(store, ("linear", (1, -1), (0, 3), "==", 0, 4))
    assert store.blocks.list_blocks() == [(1, [0, 1])]
    assert list(store.domain(0)) == [1, 3, 5, 7, 9]
