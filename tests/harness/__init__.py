"""Checks any flat constraint against a plain Python predicate, by brute force.

    def test_max() -> None:
        check(lambda make: ("max", make.variables(), make.variable()), "bounds")

`check` draws seeded cases of every style from the function that it is given. The predicate is the
one in `reference`, unless the test brings its own. FDCORE_TEST_EFFORT=20 runs 20 times as many
cases, FDCORE_TEST_SEED=1 runs others, and FDCORE_TEST_CASE=17 runs the one that a failure names.
"""

from tests.harness.cases import STYLES, Maker
from tests.harness.checks import EFFORT, check, search_all
from tests.harness.reference import brute_force, holds

__all__ = ["EFFORT", "STYLES", "Maker", "brute_force", "check", "holds", "search_all"]
