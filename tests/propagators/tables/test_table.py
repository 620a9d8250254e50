"""Positive tables."""

from __future__ import annotations

from itertools import product

import pytest

from fdcore.problem.flat import Constraint, Problem
from fdcore.problem.options import Options
from fdcore.store.flat_store import FlatStore
from tests.harness import Maker, check, search_all


def rows_for(make: Maker, xs: list[int], count: int) -> list[tuple[int, ...]]:
    def cell(x: int) -> int:
        return make.random.choice(make.values[x]) if make.random.random() < 0.9 else make.value()

    return [tuple(map(cell, xs)) for _ in range(count)]


@pytest.mark.parametrize("most_rows", [12, 300])
def test_table(most_rows: int) -> None:
    def build(make: Maker) -> Constraint:
        xs = make.variables()
        return ("table", xs, rows_for(make, xs, make.random.randrange(most_rows)))

    check(build, "domain", cases=54)


@pytest.mark.parametrize("most_rows", [12, 400])
def test_column_whose_bounds_are_read(most_rows: int) -> None:
    def build(make: Maker) -> list[Constraint]:
        xs = make.variables(3)
        rows = rows_for(make, xs, make.random.randrange(most_rows))
        return [("table", xs, rows), make.bounds_reader(xs[0]), make.bounds_reader(xs[2])]

    check(build, cases=18, simplifies=True)


def test_column_with_many_values() -> None:
    def build(make: Maker) -> Constraint:
        x, y = make.over(range(4)), make.over(range(4))
        rows = [(a, b, make.random.randrange(-150, 150)) for a, b in product(range(4), repeat=2)]
        return ("table", (x, y, make.over([row[2] for row in rows])), rows)

    check(build, "domain", cases=9)


def test_tables_that_share_rows() -> None:
    def build(make: Maker) -> list[Constraint]:
        xs = make.variables(5, 0, 2)
        rows = make.random.sample(list(product(range(3), repeat=3)), 14)
        return [("table", xs[start : start + 3], rows) for start in range(3)]

    check(build, cases=18)


def test_one_variable_twice() -> None:
    problem = Problem()
    x = problem.add_variable(1, 3)
    problem.add("table", (x, x), [(1, 2), (2, 1), (3, 3)])
    problem.add("table", (x, x, x), [(1, 2, 1), (2, 1, 1), (3, 3, 3), (2**70, 1, 1)])
    assert search_all(FlatStore(problem, Options()), [x]) == [(3,)]


def test_table_with_too_many_values_for_bitsets() -> None:
    problem = Problem()
    x, y, z = (problem.add_variable(0, 10**9) for _ in range(3))
    rows = [(i, 20000 - i, i % 1000) for i in range(12000)]
    problem.add("table", (x, y, z), rows + rows[:10])
    store = FlatStore(problem, Options())
    assert store.narrow(z, "==", 7)
    assert list(store.domain(x)) == list(range(7, 12000, 1000))
    assert search_all(store, [x, y, z]) == rows[7::1000]
