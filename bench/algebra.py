"""Time the algorithms for a linear row against each other, and the algebra against its absence.

python -m bench.algebra [rows] [systems]

Times are CPU seconds of this process, after the imports.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import partial
from time import process_time
from typing import Any

import flint  # noqa: F401  # Loaded before the clock starts.
import numpy as np

import fdcore as fd
from fdcore.problem.flat import Problem
from fdcore.problem.options import BOUNDS, Options
from fdcore.problem.query import Query
from fdcore.search.run import Run
from fdcore.store.flat_store import FlatStore

TIME_LIMIT = 1.0


def time_rows(length: int, is_equation: bool, bounds: str) -> float:
    """Fix the variables of random rows of this length to a hidden solution, in random orders.

    All algorithms reach the same fixed point, so they take the same decisions.
    """
    random = np.random.default_rng(length)
    size, high = 200, 99 if length < 10 else 1
    problem = Problem()
    xs = [problem.add_variable(0, high) for _ in range(size)]
    point = random.integers(0, high + 1, size)
    for _ in range((400 if is_equation else 2000) // length):
        places = random.choice(size, length, replace=False)
        row = random.integers(1, 4, length) * random.choice((-1, 1), length)
        relation, target = "==" if is_equation else "<=", int(row @ point[places])
        problem.add("linear", row.tolist(), places.tolist(), relation, target, None)
    options = Options(bounds=bounds, functional="off", algebra=False, learning=False)
    store = FlatStore(problem, options)
    store.sync()
    seconds = 0.0
    for _ in range(40):
        hint = {x: int(point[x]) for x in random.permutation(xs).tolist()}
        with Run(store, Query(hint=hint), options) as run:
            started = process_time()
            run.step()
            seconds += process_time() - started
    return seconds


def show_rows() -> None:
    print(f"| Rows | {' | '.join(BOUNDS[1:])} |\n|{'---|' * len(BOUNDS)}")
    for is_equation, lengths in ((False, (2, 8, 100)), (True, (3, 8, 30))):
        for length in lengths:
            auto, *others = (
                min(time_rows(length, is_equation, bounds) for _ in range(3)) for bounds in BOUNDS
            )
            name = f"{'Equations' if is_equation else 'Inequalities'} of {length} terms"
            print(f"| {name} | {' | '.join(f'{each / auto:.1f}' for each in others)} |", flush=True)


def equations(rows: int, size: int, high: int, largest: int, *, has_objective: bool = False) -> Any:
    """Dense random equations over 0..high, with a hidden solution."""
    random = np.random.default_rng(1)
    matrix = random.integers(0, largest, (rows, size))
    model = fd.Model()
    xs = model.int_vars(size, 0, high)
    model.add(matrix @ xs == matrix @ random.integers(0, high + 1, size))
    if has_objective:
        model.minimize(random.integers(0, 100, size) @ xs)
    return model


def permutation() -> Any:
    random = np.random.default_rng(1)
    matrix = random.integers(0, 100, (3, 14))
    model = fd.Model()
    xs = model.int_vars(14, 1, 14)
    model.add(fd.all_different(xs), matrix @ xs == matrix @ (random.permutation(14) + 1))
    return model


def frobenius() -> Any:
    """The largest sum that these coins cannot make, by Brauer's formula."""
    first, more = 100_003, 4
    model = fd.Model()
    counts = model.int_vars(more + 1, 0, 10**6)
    model.add(np.arange(first, first + more + 1) @ counts == ((first - 2) // more + 1) * first - 1)
    return model


SYSTEMS: dict[str, Callable[[], Any]] = {
    "Market split, 5 by 40": partial(equations, 5, 40, 1, 100),
    "Market split, 4 by 36, minimising": partial(equations, 4, 36, 1, 100, has_objective=True),
    "4 by 20 over 0..5": partial(equations, 4, 20, 5, 100),
    "3 by 6 over 0..10^6, minimising": partial(equations, 3, 6, 10**6, 100, has_objective=True),
    "3 by 14 with `all_different`": permutation,
    "Subset sum, 40 numbers of 40 bits": partial(equations, 1, 40, 1, 2**40),
    "Knapsack equation at its Frobenius number": frobenius,
}


def show_systems() -> None:
    print("| System | Answer | Seconds | With `algebra=False` |\n|---|---|---|---|")
    for name, build in SYSTEMS.items():
        cells = []
        for algebra in (True, False):
            model, started = build(), process_time()
            result = model.solve(algebra=algebra, time_limit=10 if algebra else TIME_LIMIT)
            seconds = process_time() - started
            is_open = result.status == fd.Status.UNKNOWN or (
                result.status == fd.Status.SATISFIED and result.objective is not None
            )
            cells += [result.status.name.lower()] * algebra
            cells.append(f"open after {seconds:.1f}" if is_open else f"{seconds:.2f}")
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    for part in sys.argv[1:] or ("rows", "systems"):
        {"rows": show_rows, "systems": show_systems}[part]()
        print()
