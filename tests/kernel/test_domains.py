"""Each way of holding a domain, against a Python set, through pushes and pops."""

import random

import pytest

from fdcore.problem.flat import LIMIT, Problem
from fdcore.store.flat_store import FlatStore


@pytest.mark.parametrize("low", [-LIMIT, -37, LIMIT - 10**7])
@pytest.mark.parametrize("width", [63, 64, 200, 4095, 4096, 9000, 10**7])
def test_a_domain_follows_a_set(low, width):
    rng = random.Random(width)
    problem = Problem()
    x = problem.add_variable(low, low + width)
    store = FlatStore(problem)
    window = range(low, low + min(width, 9000) + 1)
    beyond = width + 1 - len(window)
    left, earlier = set(window), []
    for _ in range(400):
        value, move = rng.choice(rng.choice([window, window[20:50]])), rng.random()
        if move < 0.05:
            store.push()
            earlier.append(set(left))
        elif move < 0.08 and earlier:
            store.pop()
            left = earlier.pop()
        elif len(left) > 25:
            gap = range(value, min(value + rng.choice([1, 1, 1, 3, width // 60]), window.stop))
            if len(gap) < len(left) - 1:
                problem.add("member", x, [(-LIMIT, gap[0] - 1), (gap[-1] + 1, LIMIT)], None)
                left -= set(gap)
        assert store.sync()
        domain = store.domain(x)
        assert (domain.min, domain.size) == (min(left), len(left) + beyond)
        assert (value in domain) == (value in left)
    assert all((value in domain) == (value in left) for value in window)
