"""Floats, Fractions and Decimals in comparisons and objectives."""

import itertools
import math
import operator
import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import fdcore as fd
from fdcore.modelling.language.constants import constant, exact
from fdcore.modelling.lowering.objectives import objective_for
from tests.modelling.brute_force import check_all_uses

ROOT = math.sqrt(2)
MEANINGS = [
    (0.1, Fraction(1, 10)),
    (-1 / 3, Fraction(-1, 3)),
    (22 / 7, Fraction(22, 7)),
    (Decimal("1.75"), Fraction(7, 4)),
    (Fraction(-5, 6), Fraction(-5, 6)),
    (np.float32(0.3), Fraction(3, 10)),
    (np.float32(2 / 3), Fraction(2, 3)),
    (ROOT, Fraction(ROOT)),
    (0.1 + 0.2, Fraction(0.1 + 0.2)),
    (2.0, 2),
]


@pytest.mark.parametrize(
    ("value", "meaning"),
    [
        *MEANINGS,
        (1e23, 10**23),
        (1e-9, Fraction(1, 10**9)),
        (1234567890123.45, Fraction(123456789012345, 100)),
    ],
)
def test_what_a_number_means(value, meaning):
    assert exact(constant(value, "it")) == meaning


FORMULAS = [
    lambda f, x, y, a, b: a * x + y * b,
    lambda f, x, y, a, b: (x - a) / b - y / 3,
    lambda f, x, y, a, b: -(a * (x + b * y)),
    lambda f, x, y, a, b: abs(x - a) + f.max(b * y, 1),
    lambda f, x, y, a, b: (x / 2) * y + (y / 3) ** 2 + a,
    lambda f, x, y, a, b: f.element([a, b, 1, x * a, y], y + 2),
    lambda f, x, y, a, b: b * f.if_then_else(x < y, a, x // 2),
]


class Plain:
    max = staticmethod(max)
    element = staticmethod(lambda items, place: items[int(place)])
    if_then_else = staticmethod(lambda test, a, b: a if test else b)


def drawn(formula, seed):
    """A model, an expression, and its exact value as a function."""
    (a, exact_a), (b, exact_b) = random.Random(seed).sample(MEANINGS, 2)
    model = fd.Model()
    x, y = model.int_vars(2, -2, 2)
    return (
        model,
        formula(fd, x, y, a, b),
        lambda row: formula(Plain, *map(Fraction, row), exact_a, exact_b),
    )


@pytest.mark.parametrize("relation", ["eq", "ne", "le", "lt", "ge", "gt"])
@pytest.mark.parametrize("place", range(len(FORMULAS)))
def test_comparisons_are_exact(place, relation):
    model, expression, value = drawn(FORMULAS[place], f"{place}{relation}")
    compare, bound = getattr(operator, relation), value((1, -1))
    try:
        model.copy().add(compare(expression, bound))
    except fd.ModelError as error:  # Only two floats that are read in binary can be too fine.
        assert "cannot accept" in str(error) and bound.denominator > 2**50
        return
    holds = lambda row: compare(value(row), bound)  # noqa: E731
    check_all_uses(model, compare(expression, bound), model.variables, holds)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("formula", FORMULAS)
def test_a_scaled_objective_is_within_its_error(formula, seed):
    model, expression, value = drawn(formula, seed)
    rows = list(itertools.product(range(-2, 3), repeat=2))
    scaled = objective_for(model._lowering, expression)
    store = model.store()
    for row in rows:
        with store.trial():
            store.add(fd.array(model.variables) == row)
            (flat,) = store._workspace.flat_store.domain(scaled.flat)
        assert abs(scaled.unit * flat + scaled.offset - value(row)) <= scaled.error < 1e-12


def test_an_objective_of_roots_is_rounded():
    model = fd.Model()
    x, roots = model.int_vars(3, 0, 10**4), np.sqrt([2, 3, 5])
    assert 0 < objective_for(model._lowering, x @ roots).error < 1e-5
    with pytest.raises(fd.ModelError, match="range too widely"):
        objective_for(model._lowering, model.int_vars(3, 0, 10**18) @ roots)


@pytest.mark.parametrize(
    "text",
    ["0.1*x + 0.2*y == 0.3", "(x + 1) / 3 >= y", "x - 2.5*(x + y) < 1", "max(x, 0.5) <= 1/3*y"],
)
def test_fractions_print_as_written(text):
    model = fd.Model()
    names = {"x": model.int_var(0, 9, "x"), "y": model.int_var(0, 9, "y"), "max": fd.max}
    assert repr(eval(text.replace("1/3", "third"), names | {"third": Fraction(1, 3)})) == text


def test_what_cannot_be_held_is_refused_by_name():
    model = fd.Model()
    x, y = model.int_var(0, 10**18, "x"), model.int_var(0, 10**18, "y")
    for constraint in (1e-30 * x + ROOT * y <= 7.5, fd.all_different(x / 2, y)):
        with pytest.raises(fd.ModelError, match="cannot accept `budget: "):
            model.add(constraint, name="budget")
    with pytest.raises(fd.ModelError, match="divided by 0"):
        x / 0.0


def test_a_long_sum_of_fractions():
    model = fd.Model()
    b = model.bool_vars(3000)
    model.add(sum(0.1 * item for item in b) == 300)
    assert model.count() == 1
