"""BC-1, BC-2 and BC-1.1, and the worked examples of the thesis's chapter 4."""

from random import Random

import pytest

import fdcore as fd
from fdcore.exact.rows import Row
from fdcore.problem.options import BOUNDS
from tests.algebra.systems import THESIS, System, bounds_in, random_system, seeds
from tests.harness import Maker, check

ALGORITHMS = ("bc1", "bc2", "bc1.1")


@pytest.mark.parametrize("relation", ["<=", "=="])
@pytest.mark.parametrize("bounds", ALGORITHMS)
def test_a_row_against_brute_force(bounds: str, relation: str) -> None:
    def row(make: Maker) -> tuple[object, ...]:
        xs = make.variables()
        scale = make.random.choice((1, 1, 2**40 + 1))
        coefficients = [scale * make.random.randint(-4, 4) + make.random.randint(0, 1) for _ in xs]
        point = [make.random.choice(make.values[x]) for x in xs]
        bound = sum(a * value for a, value in zip(coefficients, point, strict=True))
        return "linear", coefficients, xs, relation, bound + make.random.choice((0, 0, -1)), None

    check(row, "checking", bounds=bounds, functional="off", algebra=False)


@pytest.mark.parametrize("bounds", BOUNDS)
def test_the_fixed_point_is_that_of_the_definition_at_any_depth(bounds: str) -> None:
    for seed in seeds(60):
        random = Random(seed)
        system = random_system(random, 5, seed % 3, random.randint(1, 3), largest=9, width=25)
        model, xs = system.model()
        store = model.store(bounds=bounds, **THESIS)
        assert bounds_in(store, xs) == system.fixed_point(), seed
        for x in range(5) if store.consistent else ():
            middle = (store.domain(xs[x]).min + store.domain(xs[x]).max) // 2
            narrower = System(
                system.box, system.equations, [*system.inequalities, ({x: 1}, middle)]
            )
            with store.trial():
                store.add(xs[x] <= middle)
                assert bounds_in(store, xs) == narrower.fixed_point(), seed


def system(box: list[tuple[int, int]], *equations: Row, at_most: tuple[Row, ...] = ()) -> System:
    return System(dict(enumerate(box)), list(equations), list(at_most))


SUM = ({0: 1, 1: -1, 2: -1, 3: -1}, 0)
# Each with its fixed point and its number of solutions.
EXAMPLES = {
    "bounds refute": (system([(-3, 3)] * 2, ({0: 1, 1: 1}, 3), ({0: 1, 1: -1}, 5)), None, 0),
    "bounds miss": (system([(-3, 3)] * 2, ({0: 1, 1: 1}, 1), ({0: 1, 1: -1}, 0)), [(-2, 3)] * 2, 0),
    "3x = 4y from 1": (system([(1, 10)] * 2, ({0: 3, 1: -4}, 0)), [(4, 8), (3, 6)], 2),
    "3x = 4y from 0": (system([(0, 10)] * 2, ({0: 3, 1: -4}, 0)), [(0, 8), (0, 6)], 3),
    "4x + 3y = 7": (system([(-20, 20)] * 2, ({0: 4, 1: 3}, 7)), [(-11, 16), (-19, 17)], 10),
    "every row is queued": (
        system([(0, 1)] * 2, at_most=(({0: 1}, 0), ({1: 1}, 0))), [(0, 0)] * 2, 1,
    ),
    "a strict cycle": (
        system([(0, 100)] * 2, at_most=(({0: 1, 1: -1}, -1), ({0: -1, 1: 1}, -1))), None, 0,
    ),
    "rounding wakes its own row": (
        system([(-1, 0), (0, 1)], ({0: 1, 1: 2}, 1)), [(-1, -1), (1, 1)], 1,
    ),
    "each row has its own coefficient": (
        system([(0, 2), (0, 4)], ({0: 2, 1: -1}, 0), at_most=(({0: 1}, 1),)), [(0, 1), (0, 2)], 2,
    ),
    "section 4.2.4": (
        system([(-10, 10)] * 3, ({0: 2, 1: 5, 2: 1}, 5)), [(-10, 10), (-5, 7), (-10, 10)], 89,
    ),
    "section 4.2.5": (
        system([*[(-10, 10)] * 3, (-70, 70)], ({0: 2, 1: 5, 3: -1}, 0), ({3: 1, 2: 1}, 5)),
        [(-10, 10), (-5, 7), (-10, 10), (-5, 15)], 89,
    ),
    "section 4.2.6, original": (
        system([*[(-10, 10)] * 4, (-20, 20)], SUM, ({4: 1, 0: -1}, 0)), [(-10, 10)] * 5, 6181,
    ),
    "section 4.2.6, solved": (
        system([*[(-10, 10)] * 4, (-20, 20)], SUM, ({4: 1, 1: -1, 2: -1, 3: -1}, 0)),
        [*[(-10, 10)] * 4, (-20, 20)], 6181,
    ),
    "the gcd does not divide": (system([(-20, 20)] * 2, ({0: 2, 1: 4}, 3)), None, 0),
    "an inequality is not snapped": (
        system([(0, 5)] * 2, at_most=(({0: 2, 1: 3}, 5),)), [(0, 2), (0, 1)], 5,
    ),
    "congruences combine": (
        system([(0, 50)] * 3, ({0: 1, 1: -4}, 1), ({0: 1, 2: -6}, 3)),
        [(9, 45), (2, 11), (1, 7)], 4,
    ),
    "congruences clash": (system([(0, 50)] * 3, ({0: 1, 1: -2}, 0), ({0: 1, 2: -2}, 1)), None, 0),
}  # fmt: skip


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_worked_examples(name: str) -> None:
    example, fixed_point, count = EXAMPLES[name]
    model, xs = example.model()
    assert model.count() == count
    for bounds in BOUNDS:
        assert bounds_in(model.store(bounds=bounds, **THESIS), xs) == fixed_point
        assert model.count(bounds=bounds, **THESIS) == count


def revisions(bounds: str, first_coefficient: int) -> int:
    """For a row of 20 terms in which only the last is narrowed."""
    model = fd.Model()
    xs, wide = model.int_vars(19, 0, 1), model.int_var(0, 100)
    model.add(xs.sum() + first_coefficient * wide == 20)
    return int(model.store(bounds=bounds, **THESIS).stats.propagations)


def test_bc11_leaves_its_own_row_alone_unless_it_rounds() -> None:
    assert revisions("bc1.1", 1) < 30 < min(revisions("bc1.1", 3), revisions("bc1", 1))


@pytest.mark.parametrize("bounds", ALGORITHMS)
def test_sums_beyond_64_bits(bounds: str) -> None:
    model = fd.Model()
    x, y, z = model.int_vars(3, -(2**61), 2**61)
    model.add(2**62 * x - 2**62 * y + z == 2**63 + 5, y >= 2**61 - 3, z >= 0)
    store = model.store(bounds=bounds, **THESIS)
    assert bounds_in(store, [x, y]) == [(2**61 - 1, 2**61), (2**61 - 3, 2**61 - 2)]
    assert model.count(bounds=bounds, **THESIS) == 2
