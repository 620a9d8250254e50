"""Count, global cardinality and the number of distinct values."""

from __future__ import annotations

import pytest

from fdcore.problem.flat import Constraint, Problem
from fdcore.problem.options import Options
from fdcore.store.flat_store import FlatStore
from tests.harness import Maker, check, search_all


def test_count_of_a_constant() -> None:
    def build(make: Maker) -> Constraint:
        y = make.constant(make.value(0, 2))
        return ("count", make.variables(None, 0, 2), y, make.variable(-1, 4))

    check(build, "domain", cases=63)


def test_count_of_a_variable() -> None:
    check(
        lambda make: (
            "count",
            make.variables(None, 0, 2),
            make.variable(0, 2),
            make.variable(0, 4),
        ),
        simplifies=True,
    )


@pytest.mark.parametrize("closed", [False, True])
def test_global_cardinality(closed: bool) -> None:
    def build(make: Maker) -> Constraint:
        values = [make.value(-1, 1) for _ in range(make.random.randrange(5))]
        counts = make.variables(len(values), 0, 2)
        return ("global_cardinality", make.variables(None, -1, 1), values, counts, closed)

    check(build, simplifies=True)


@pytest.mark.parametrize("gap", [1, 31])
def test_flow_gives_domain_consistency_for_fixed_counts(gap: int) -> None:
    def build(make: Maker) -> Constraint:
        draw, values = make.random, range(0, 5 * gap, gap)
        planted = draw.choices(values, k=draw.randint(3, 6))
        xs = [make.over(sorted({value, *draw.sample(values, 2)})) for value in planted]
        counted = draw.sample(values, draw.randint(3, 5))
        counts = [make.constant(planted.count(value)) for value in counted]
        return ("global_cardinality", xs, counted, counts, False)

    check(build, "domain", cases=42)


def test_flow_with_open_counts() -> None:
    def build(make: Maker) -> Constraint:
        draw = make.random
        xs = [make.over(sorted(draw.sample(range(4), draw.randint(2, 3)))) for _ in range(5)]
        counts = [make.over([low, low + 1]) for low in draw.choices([0, 1, 1], k=4)]
        return ("global_cardinality", xs, range(4), counts, False)

    check(build, cases=42, simplifies=True)


@pytest.mark.parametrize("learning", [False, True])
def test_counts_that_are_the_items(learning: bool) -> None:
    problem = Problem()
    xs = [problem.add_variable(0, 9) for _ in range(10)]
    problem.add("global_cardinality", xs, range(10), xs, False)
    found = search_all(FlatStore(problem, Options()), xs, learning)
    assert found == [(6, 2, 1, 0, 0, 0, 1, 0, 0, 0)]


def test_n_values() -> None:
    check(
        lambda make: ("n_values", make.variables(None, -1, 3), make.variable(0, 4)),
        cases=90,
        simplifies=True,
    )


@pytest.mark.parametrize("gap", [1, 20])
def test_n_values_of_sparse_domains(gap: int) -> None:
    def build(make: Maker) -> Constraint:
        xs = [make.over(sorted(make.random.sample(range(0, 7 * gap, gap), 2))) for _ in range(5)]
        return ("n_values", xs, make.over([1, 2, 3]))

    check(build, cases=42, simplifies=True)


def test_n_values_sees_domains_that_interleave() -> None:
    problem = Problem()
    xs = [problem.add_variable_over([(low, low), (low + 4, low + 4)]) for low in range(3)]
    xs.append(problem.add_variable(0, 7))
    n = problem.add_variable(0, 3)
    problem.add("n_values", xs, n)
    store = FlatStore(problem, Options())
    assert store.sync()
    assert list(store.domain(n)) == [3]
    assert list(store.domain(xs[3])) == [0, 1, 2, 4, 5, 6]


def test_n_values_on_wide_domains() -> None:
    problem = Problem()
    xs = [problem.add_variable(0, 10**9), problem.add_variable(2 * 10**9, 3 * 10**9)]
    xs.append(problem.add_variable(15 * 10**8, 10**18))
    n = problem.add_variable(0, 9)
    problem.add("n_values", xs, n)
    store = FlatStore(problem, Options())
    assert store.sync()
    assert list(store.domain(n)) == [2, 3]
    assert store.narrow(n, "==", 2)
    assert store.domain(xs[2]).runs == ((2 * 10**9, 3 * 10**9),)
