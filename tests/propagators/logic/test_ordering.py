"""Lexicographic order, value precedence and sorting."""

from __future__ import annotations

import pytest

from fdcore.problem.flat import Constraint
from tests.harness import Maker, check


@pytest.mark.parametrize("strict", [False, True])
def test_lex(strict: bool) -> None:
    def build(make: Maker) -> Constraint:
        xs = make.variables(None, 0, 2)
        ys = make.variables(make.random.choice((len(xs), len(xs), None)), 0, 2)
        return ("lex", xs, ys, strict)

    check(build, "domain", cases=54)


def test_precedence_of_two_values() -> None:
    def build(make: Maker) -> Constraint:
        values = make.random.sample([0, 1, 2, make.value()], 2)
        return ("value_precede", values, make.variables(None, 0, 2))

    check(build, "domain")


def test_precedence_chain() -> None:
    def build(make: Maker) -> Constraint:
        values = make.random.sample(range(4), make.random.randrange(5))
        return ("value_precede", values, make.variables(5, 0, 3))

    check(build, cases=27)


def test_precedence_in_a_long_array() -> None:
    def build(make: Maker) -> Constraint:
        xs = [make.constant(2)] * 50
        for place in make.random.sample(range(50), 5):
            xs[place] = make.variable(0, 2)
        return ("value_precede", (0, 1), xs)

    check(build, "domain", cases=18)


def test_sort() -> None:
    def build(make: Maker) -> Constraint:
        size = make.random.randrange(4)
        return ("sort", make.variables(size, 0, 4), make.variables(size, 0, 4))

    check(build, "bounds", cases=90)


def test_sort_of_narrow_ranges_around_a_solution() -> None:
    def build(make: Maker) -> Constraint:
        values = [make.random.randrange(9) for _ in range(6)]
        terms = [*values, *sorted(values)]
        unknown = make.random.sample(range(12), 7)
        items = [
            make.variable(value - 1, value + 2) if i in unknown else make.constant(value)
            for i, value in enumerate(terms)
        ]
        return ("sort", items[:6], items[6:])

    check(build, "bounds", cases=36)


def test_sort_with_a_long_run_of_equal_items() -> None:
    def build(make: Maker) -> Constraint:
        least, run = [make.constant(0)], [make.constant(3)] * 300
        xs = least + run + make.variables(3, 1, 5)
        return ("sort", xs, least + make.variables(2, 1, 3) + run[2:] + make.variables(3, 3, 5))

    check(build, cases=9)
