"""How BC-1, BC-2 and BC-1.1 grow in n, e and d, and that the algebra does not grow in d."""

from __future__ import annotations

from typing import Any

import pytest

from bench.complexity.fitting import measure
from fdcore.problem.flat import Problem
from fdcore.problem.options import Options
from fdcore.store.flat_store import FlatStore

# The exponents of the proven bounds, n^3 e d and n^2 e d.
PROVEN = {"bc1": (3, 1, 1), "bc2": (2, 1, 1), "bc1.1": (2, 1, 1)}
# What is counted is revisions. One takes O(n) time in BC-1 and BC-2, and O(1) in BC-1.1.
REVISIONS = {"bc1": (2, 1, 1), "bc2": (1, 1, 1), "bc1.1": (2, 1, 1)}
PANELS = ("variables in a row, n", "rows, e", "domain size, d")
SHAPES = [
    *((0, (n, 2, 60)) for n in (8, 16, 32, 64, 128)),
    *((1, (8, e, 300)) for e in (8, 16, 32, 64, 128)),
    *((2, (8, 4, d)) for d in (500, 2000, 8000, 32000)),
]


def slow_system(n: int, e: int, d: int) -> Problem:
    """Rows of n variables over 0..d, in which about n*d changes come one at a time.

    A cycle x[0] <= x[1] <= ... < x[0] takes one value at a time from each domain. Each row
    holds all of its variables, and is woken by every change, but has room to spare.
    """
    problem = Problem()
    xs = [problem.add_variable(0, d) for _ in range(n)]
    for i in range(n):
        problem.add("linear", (1, -1), (xs[i - 1], xs[i]), "<=", -(i == 0), None)
    for row in range(e):
        total = problem.add_variable(-n * d, n * d)
        signs = [(-1) ** (i + row) for i in range(n)]
        problem.add("linear", (*signs, -1), (*xs, total), "==", 0, None)
    return problem


def propagate(store: FlatStore) -> int:
    store.sync()
    return store.statistics().propagations


@pytest.mark.parametrize(("axis", "shape"), SHAPES)
@pytest.mark.parametrize("algorithm", PROVEN)
def test_bound_consistency(benchmark: Any, algorithm: str, axis: int, shape: Any) -> None:
    options = Options(bounds=algorithm, functional="off", algebra=False)
    measure(
        benchmark,
        propagate,
        figure="bound-consistency",
        panel=PANELS[axis],
        series=algorithm,
        size=shape[axis],
        proven=PROVEN[algorithm][axis],
        proven_operations=REVISIONS[algorithm][axis],
        prepare=lambda: (FlatStore(slow_system(*shape), options),),
    )


def binary_system(d: int) -> Problem:
    """A chain of 20 equations that leaves every second value, and one that wants the others."""
    problem = Problem()
    xs = [problem.add_variable(0, d) for _ in range(22)]
    problem.add("linear", (1, -2), (xs[1], xs[0]), "==", 0, None)
    for i in range(1, 20):
        problem.add("linear", (1, -1), (xs[i + 1], xs[i]), "==", 2 * (-1) ** i, None)
    problem.add("linear", (1, -2), (xs[20], xs[21]), "==", 1, None)
    return problem


def strict_cycle(d: int) -> Problem:
    problem = Problem()
    xs = [problem.add_variable(0, d) for _ in range(20)]
    for i in range(20):
        problem.add("linear", (1, -1), (xs[i - 1], xs[i]), "<=", -(i == 0), None)
    return problem


SYSTEMS = {
    "binary equations: domain size, d": binary_system,
    "a cycle: domain size, d": strict_cycle,
}
WIDTHS = [
    *(("bounds alone", 10**power) for power in (2, 3, 4, 5, 6)),
    *(("default", 10**power) for power in (2, 4, 6, 10, 14, 18)),
]


@pytest.mark.parametrize(("series", "d"), WIDTHS)
@pytest.mark.parametrize("panel", SYSTEMS)
def test_independence_of_the_domain_size(benchmark: Any, panel: str, series: str, d: int) -> None:
    options = Options() if series == "default" else Options(functional="off", algebra=False)
    measure(
        benchmark,
        propagate,
        figure="domain-size",
        panel=panel,
        series=series,
        size=d,
        proven=0 if series == "default" else 1,
        prepare=lambda: (FlatStore(SYSTEMS[panel](d), options),),
        rounds=20 if series == "default" else 2,
    )
