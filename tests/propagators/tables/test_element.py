"""Element over constants and over variables."""

from __future__ import annotations

import pytest

from fdcore.problem.flat import Constraint
from tests.harness import Maker, check
from tests.propagators.stores import Store


def test_constants() -> None:
    def build(make: Maker) -> Constraint:
        values = [make.value() for _ in range(make.random.randrange(8))]
        return (
            "element",
            make.variable(-2, 6),
            make.random.randint(-2, 1),
            values,
            make.variable(),
        )

    check(build, "domain", cases=90)


def test_constants_over_several_words() -> None:
    def build(make: Maker) -> Constraint:
        values = [make.random.randrange(0, 300, make.random.choice((1, 50))) for _ in range(200)]
        index = make.over(make.random.sample(range(-5, 205), 100))
        z = make.over(make.random.sample(values, 12))
        return ("element", index, 1, values, z)

    check(build, "domain", cases=6)


def test_constants_beyond_the_limit_are_never_chosen() -> None:
    check(
        lambda make: ("element", make.variable(0, 3), 0, [2**70, 1, -(2**63), 2], make.variable()),
        "domain",
        cases=9,
    )


def over_variables(make: Maker) -> Constraint:
    xs = make.variables(None, -1, 2)
    return ("var_element", make.variable(0, 4), make.random.randint(0, 1), xs, make.variable(-1, 2))


def test_variables_with_a_narrow_result() -> None:
    check(
        over_variables,
        "domain",
        cases=100,
        styles=("plain", "holes", "constants", "views", "repeats"),
    )


def is_exact_once_narrow(constraint: Constraint, domains: list[list[int]]) -> bool:
    _, index, first, xs, z = constraint
    if domains[z][-1] - domains[z][0] >= 64:
        return True
    shared = [{*domains[xs[place - first]]} & {*domains[z]} for place in domains[index]]
    return all(shared) and set().union(*shared) == {*domains[z]}


def test_variables_with_a_wide_result() -> None:
    styles = ("padded", "wide", "huge", "mixed")
    check(over_variables, is_exact_once_narrow, cases=60, styles=styles, simplifies=True)


@pytest.mark.parametrize("kind", ["element", "var_element"])
def test_result_whose_bounds_are_read(kind: str) -> None:
    def build(make: Maker) -> list[Constraint]:
        index, z = make.variable(0, 4), make.variable()
        items = make.variables(3) if kind == "var_element" else [make.value() for _ in range(5)]
        return [(kind, index, 0, items, z), make.bounds_reader(z)]

    check(build, cases=27, simplifies=True)


def test_variables_keep_bounds_consistency() -> None:
    def build(make: Maker) -> Constraint:
        *xs, z = (make.over([-40, *make.random.sample(range(-2, 3), 2), 40]) for _ in range(4))
        return ("var_element", make.over(range(3)), 0, xs, z)

    def is_within_items(constraint: Constraint, domains: list[list[int]]) -> bool:
        _, index, _, xs, z = constraint
        items = [domains[xs[place]] for place in domains[index]]
        return (
            all(item[0] <= domains[z][-1] and domains[z][0] <= item[-1] for item in items)
            and min(item[0] for item in items) <= domains[z][0]
            and max(item[-1] for item in items) >= domains[z][-1]
        )

    check(build, is_within_items, cases=20, simplifies=True)


def test_variables_over_several_words() -> None:
    def build(make: Maker) -> Constraint:
        pool = make.variables(4, 0, 3)
        xs = make.random.choices(pool, k=140)
        index = make.over(make.random.sample(range(140), 6))
        return ("var_element", index, 0, xs, make.variable(0, 3))

    check(build, cases=18, simplifies=True)


def test_variables_far_apart_in_a_long_array() -> None:
    def build(make: Maker) -> Constraint:
        places = make.random.sample(range(140), 4)
        xs = [make.constant(0)] * 140
        for place in places:
            xs[place] = make.variable(0, 3)
        return ("var_element", make.over(places), 0, xs, make.variable(0, 2))

    check(build, is_exact_once_narrow, cases=27, simplifies=True)


@pytest.mark.parametrize("high", [9, 1000])
def test_fixing_items_in_order_needs_no_runs(high: int) -> None:
    store = Store()
    xs = store.variables([range(high)] * 200)
    assert store.add("var_element", store.variable(range(200)), 0, xs, store.variable(range(high)))
    before = store.flat_store.statistics().propagations
    assert all(store.flat_store.narrow(x, "==", 0) for x in xs[:-1])
    assert store.flat_store.statistics().propagations - before < 210  # One for each change.
