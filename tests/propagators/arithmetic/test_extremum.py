"""Maximum, minimum and absolute value."""

from __future__ import annotations

import pytest

from tests.harness import check
from tests.propagators.stores import Store


@pytest.mark.parametrize("kind", ["max", "min"])
def test_extremum(kind: str) -> None:
    check(lambda make: (kind, make.variables(), make.variable()), "bounds", simplifies=True)


@pytest.mark.parametrize("kind", ["max", "min"])
def test_many_items(kind: str) -> None:
    check(
        lambda make: (kind, make.variables(5, 0, 3), make.variable(0, 3)),
        "bounds",
        cases=27,
        simplifies=True,
    )


@pytest.mark.parametrize("kind", ["max", "min"])
def test_result_with_two_values(kind: str) -> None:
    check(
        lambda make: (kind, make.variables(None, -1, 2), make.variable(0, 1, strays=False)),
        "bounds",
        cases=27,
        simplifies=True,
    )


def test_abs() -> None:
    check(
        lambda make: ("abs", make.variable(-4, 4), make.variable(-1, 4)),
        "bounds",
        cases=90,
        simplifies=True,
    )


def test_fixing_items_in_order_needs_no_runs() -> None:
    store = Store()
    xs = store.variables([range(1000)] * 200)
    assert store.add("max", xs, store.variable(range(5, 1000)))
    before = store.flat_store.statistics().propagations
    assert all(store.flat_store.narrow(x, "==", 0) for x in xs[:-2])
    assert store.flat_store.statistics().propagations - before < 210  # One for each change.
