"""A wrong growth fails the complexity runs. `.ci/run complexity` makes the runs themselves."""

from math import log2

import pytest

from bench.complexity.fitting import Series, violations


@pytest.mark.parametrize(
    ("cost", "faults"),
    [
        (lambda n: 7 * n + 50, []),
        (lambda n: n * log2(n), []),
        (lambda n: n**1.5, ["n, series: the exponent is 1.5, not 1"]),
        (None, ["n, series: the exponent is -, not 1"]),
    ],
)
def test_a_linear_bound(cost, faults):
    counts = {n: cost(n) for n in (128, 512, 2048)} if cost else {}
    assert violations({"n": {"series": Series(1, 1, None, operations=counts)}}) == faults
