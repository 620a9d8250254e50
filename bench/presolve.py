"""What presolve costs, and what it gains.

python -m bench.presolve cost          # CPU time of presolve alone, by number of rows
python -m bench.presolve gain [NAME]   # CPU time of solves with and without it
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from itertools import combinations
from random import Random
from time import process_time
from typing import Any

import numpy as np

import fdcore as fd
from fdcore.presolve.presolving import presolve
from fdcore.problem.flat import Problem
from fdcore.problem.options import Options
from fdcore.problem.query import Query
from fdcore.store.flat_store import FlatStore

SEEDS = 3
LIMIT = 5


def edges(random: Random, size: int, density: float) -> list[tuple[int, int]]:
    return [pair for pair in combinations(range(size), 2) if random.random() < density]


def sizes(random: Random, count: int, low: int, high: int) -> Any:
    return np.array([random.randint(low, high) for _ in range(count)])


def bins_as_booleans(m: fd.Model, random: Random) -> None:
    x, used = m.bool_vars((16, 24)), m.bool_vars(16)
    m.add(x.sum(axis=0) == 1, x @ sizes(random, 24, 25, 70) <= 100 * used)
    m.minimize(used.sum())


def bins_as_values(m: fd.Model, random: Random) -> None:
    place, used, size = m.int_vars(20, 0, 13), m.bool_vars(14), sizes(random, 20, 25, 70)
    m.add((place == k) @ size <= 100 * used[k] for k in range(14))
    m.minimize(used.sum())


def tight_packing(m: fd.Model, random: Random) -> None:
    x, size = m.bool_vars((12, 48)), sizes(random, 48, 20, 80)
    m.add(x.sum(axis=0) == 1, x @ size <= size.sum() // 12 + 2)


def even_machines(m: fd.Model, random: Random) -> None:
    x = m.bool_vars((5, 36))
    m.add(x.sum(axis=0) == 1)
    m.minimize(fd.max(x @ sizes(random, 36, 10, 300)))


def uneven_machines(m: fd.Model, random: Random) -> None:
    x = m.bool_vars((7, 18))
    m.add(x.sum(axis=0) == 1)
    m.minimize(fd.max(x @ sizes(random, 18, 100, 1000)))


def colours_as_values(m: fd.Model, random: Random) -> None:
    colour = m.int_vars(45, 0, 14)
    m.add(colour[a] != colour[b] for a, b in edges(random, 45, 0.55))
    m.minimize(fd.max(colour))


def colours_as_booleans(m: fd.Model, random: Random) -> None:
    x, used = m.bool_vars((35, 12)), m.bool_vars(12)
    m.add(x.sum(axis=1) == 1)
    m.add(x[a] + x[b] <= used for a, b in edges(random, 35, 0.5))
    m.minimize(used.sum())


def enough_colours(m: fd.Model, random: Random) -> None:
    colour = m.int_vars(90, 0, 14)
    m.add(colour[a] != colour[b] for a, b in edges(random, 90, 0.5))


def equal_staff(m: fd.Model, random: Random) -> None:
    x = m.bool_vars((14, 21, 2))
    m.add(x.sum(axis=2) <= 1, x[:, :-1, 1] + x[:, 1:, 0] <= 1, x.sum(axis=(1, 2)) <= 14)
    m.add(x[:, day : day + 5].sum(axis=(1, 2)) <= 4 for day in range(17))
    short = m.int_vars((21, 2), 0, 6)
    m.add(x.sum(axis=0) + short >= sizes(random, 42, 3, 6).reshape(21, 2))
    m.minimize((short * sizes(random, 42, 1, 9).reshape(21, 2)).sum())


def equal_teams(m: fd.Model, random: Random) -> None:
    team = m.int_vars(20, 0, 3)
    m.add(fd.count(team, k) == 5 for k in range(4))
    m.maximize(
        fd.sum(random.randint(1, 9) * (team[a] == team[b]) for a, b in edges(random, 20, 0.3))
    )


MODELS: list[Callable[[fd.Model, Random], None]] = [
    bins_as_booleans, bins_as_values, tight_packing, even_machines, uneven_machines,
    colours_as_values, colours_as_booleans, enough_colours, equal_staff, equal_teams,
]  # fmt: skip


def gain(name: str = "") -> None:
    print(f"CPU seconds for {SEEDS} seeds; a star marks one still open after {LIMIT} s.\n")
    print("| Model | With presolve | Without |\n|---|---|---|")
    for build in (each for each in MODELS if name in each.__name__):
        cells = []
        for setting in "auto", False:
            times = []
            for seed in range(SEEDS):
                build(m := fd.Model(), Random(seed))
                start = process_time()
                result = m.solve(time_limit=LIMIT, presolve=setting)
                is_open = result.status is fd.Status.UNKNOWN or (
                    result and result.bound != result.objective
                )
                times.append(f"{process_time() - start:.2f}{'*' if is_open else ''}")
            cells.append(", ".join(times))
        print(f"| {build.__name__} | {' | '.join(cells)} |", flush=True)


def cost() -> None:
    print("| Rows of three terms | Posting, s | Presolve, s |\n|---|---|---|")
    for rows in 10**3, 10**4, 10**5, 10**6:
        random, problem = Random(0), Problem()
        xs = [problem.add_variable(0, random.choice((1, 1, 9))) for _ in range(rows // 2)]
        for _ in range(rows):
            weights = tuple(random.choice((-3, -1, 1, 2, 5)) for _ in range(3))
            problem.add(
                "linear", weights, tuple(random.sample(xs, 3)), "<=", random.randint(1, 9), None
            )
        objective = problem.add_variable(0, 100 * rows)
        problem.add(
            "linear", (*(random.randint(1, 9) for _ in xs), -1), (*xs, objective), "==", 0, None
        )
        start = process_time()
        store = FlatStore(problem)
        store.sync()
        posted = process_time()
        presolve(store, Query(objective=objective, maximize=True), Options())
        print(f"| {rows:,} | {posted - start:.3f} | {process_time() - posted:.3f} |", flush=True)


if __name__ == "__main__":
    cost() if sys.argv[1:] == ["cost"] else gain(*sys.argv[2:])
