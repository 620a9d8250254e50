"""Automata."""

from __future__ import annotations

from itertools import product

import pytest

from fdcore.problem.flat import Constraint
from tests.harness import Maker, check


@pytest.mark.parametrize(("state_count", "cases"), [(3, 72), (150, 18)])
def test_regular(state_count: int, cases: int) -> None:
    def build(make: Maker) -> Constraint:
        xs = make.variables(make.random.randrange(7), -1, 1)
        states = range(-1, state_count - 1)
        symbols = {-1, 0, 1, make.value()}
        transitions = [
            (state, symbol, make.random.choice(states))
            for state, symbol in product(states, symbols)
            if make.random.random() < 0.8
        ]
        return ("regular", xs, transitions, 0, make.random.sample(states, state_count // 2))

    check(build, "domain", cases=cases)


def test_automaton_that_counts() -> None:
    """Its edges merge into few bundles, some of which cross from one word of states to the next."""

    def build(make: Maker) -> Constraint:
        states = range(150)
        strides = [make.random.choice((0, 1, -1, 7, 31, 64, 70)) for _ in range(3)]
        transitions = [
            (state, symbol, (state + stride) % len(states))
            for state in states
            for symbol, stride in enumerate(strides)
            if make.random.random() < 0.95
        ]
        xs = make.variables(6, 0, 2, strays=False)
        return ("regular", xs, transitions, 0, make.random.sample(states, 40))

    check(build, "domain", cases=9)
