"""The reasoning behind slow convergence, on rows alone."""

from random import Random

import pytest

from fdcore.exact import cycles
from fdcore.exact.extrapolation import shortcut
from fdcore.exact.rows import Box, Infeasible, Row, negated
from tests.algebra.systems import System, random_system, seeds

HUGE = 10**18


def wide(size: int) -> Box:
    return dict.fromkeys(range(size), (-HUGE, HUGE))


def test_no_solution_is_ever_lost() -> None:
    refuted = narrowed = 0
    for seed in seeds(400):
        random = Random(seed)
        size = random.randint(2, 4)
        system = random_system(
            random, size, seed % 3, random.randint(1, 5), 1 + seed % 7, 16 // size
        )
        rows = [*system.inequalities, *system.equations, *map(negated, system.equations)]
        implied = shortcut(rows, system.box)
        solutions = system.solutions()
        if implied is None:
            assert not solutions, seed
            refuted += 1
        else:
            for x, (low, high) in implied.items():
                assert all(low <= point[x] <= high for point in solutions), seed
            narrowed += bool(implied)
    assert min(refuted, narrowed) > 30


def test_arcs_settle_at_their_fixed_point_or_below() -> None:
    for seed in seeds(100):
        random = Random(seed)
        rows = [
            ({x: random.choice((-1, 1)) * random.randint(1, 1 + seed % 4) for x in pair}, bound)
            for bound in random.choices(range(-3, 6), k=5)
            for pair in [random.sample(range(3), 2)]
        ]
        system = System(dict.fromkeys(range(3), (-3, 3)), [], rows)
        box = dict(system.box)
        try:
            assert cycles.settle(rows, box)
        except Infeasible:
            assert not system.solutions()
            continue
        assert System(box, [], rows).fixed_point() == list(box.values())
        assert System(box, [], rows).solutions() == system.solutions()


@pytest.mark.parametrize("weight", [-1, 0])
@pytest.mark.parametrize("length", [2, 3, 5000])
def test_a_cycle_of_differences_and_sums_in_any_order(length: int, weight: int) -> None:
    random = Random(length)
    signs = random.choices((-1, 1), k=length)
    rows: list[Row] = [
        ({i: signs[i], j: -signs[j]}, weight * (i == 0))
        for i in range(length)
        for j in [(i + 1) % length]
    ]
    random.shuffle(rows)
    assert shortcut(rows, wide(length)) == (None if weight else {})


@pytest.mark.parametrize(
    "rows",
    [
        [({0: 2, 1: -3}, -1), ({1: 3, 2: -5}, 0), ({2: 5, 0: -2}, 0)],
        [({0: 1, 1: -2}, 0), ({0: -1, 1: 2}, 0), ({0: 1, 2: -2}, 1), ({0: -1, 2: 2}, -1)],
        [({0: 1, 1: -3}, 1), ({0: -1, 1: 3}, 0), ({0: 1, 2: -3}, 2), ({0: -1, 2: 3}, -2)],
        [({0: 1, 1: 1, 2: -1}, -1), ({2: 1, 3: -1}, 0), ({3: 1, 0: -1, 1: -1}, 0)],
    ],
    ids=["scaled", "parity", "remainders", "three terms"],
)
def test_other_infeasible_cycles(rows: list[Row]) -> None:
    assert shortcut(rows, wide(4)) is None


def test_a_cycle_through_a_third_variable_at_its_bound() -> None:
    rows: list[Row] = [({0: 1, 2: 1, 1: -1}, 0), ({1: 1, 0: -1}, 2)]
    assert shortcut(rows, wide(2) | {2: (3, HUGE)}) is None
    assert shortcut(rows, wide(2) | {2: (2, HUGE)}) is not None


def test_a_cycle_that_converges_slowly_jumps_to_its_limit() -> None:
    rows: list[Row] = [({0: 10**9, 1: 1 - 10**9}, 5), ({1: 1, 0: -1}, 0)]
    assert shortcut(rows, wide(2)) == dict.fromkeys(range(2), (-HUGE, 5))


def test_a_thin_strip_jumps_to_its_last_integer_point() -> None:
    a, b = 10**12 + 1, 10**12
    rows: list[Row] = [({0: a, 1: -b}, 3), ({0: -a, 1: b}, -1)]
    assert (shortcut(rows, dict.fromkeys(range(2), (4, 2 * b))) or {})[0] == (b + 1, b + 3)
    assert shortcut(rows, dict.fromkeys(range(2), (4, b))) is None


def test_rows_on_no_cycle_give_nothing() -> None:
    assert shortcut([({i: 1, i + 1: -1}, -1) for i in range(2000)], wide(2001)) == {}
