"""Lexicographic order and value precedence."""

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
