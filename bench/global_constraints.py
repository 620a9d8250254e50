"""Time the global constraints on seeded models: `python -m bench.global_constraints [NAME ...]`.

Prints processor seconds and failures. Models of all_different run at each strength, without
learning. The others run at each setting of `learning`.
"""

from __future__ import annotations

import argparse
import time
from collections.abc import Callable
from itertools import combinations
from typing import Any

import numpy as np

import fdcore as fd

STRENGTHS = ("value", "bounds", "domain", "auto")


def queens(m: fd.Model, strength: str, size: int = 12) -> Any:
    rows = m.int_vars(size, 0, size - 1)
    for slope in (0, 1, -1):
        m.add(fd.all_different(rows + slope * np.arange(size), strength=strength))
    return fd.Search(rows, select="first_fail")


def golomb(m: fd.Model, strength: str, size: int = 9) -> Any:
    marks = m.int_vars(size, 0, size * size)
    gaps = m.int_vars(size * (size - 1) // 2, 1, size * size)
    m.add(gap == b - a for gap, (a, b) in zip(gaps, combinations(marks, 2), strict=True))
    m.add(marks[0] == 0, gaps[0] < gaps[-1], fd.all_different(gaps, strength=strength))
    m.minimize(marks[-1])
    return fd.Search(marks)


def costas(m: fd.Model, strength: str, size: int = 14) -> Any:
    rows = m.int_vars(size, 0, size - 1)
    m.add(fd.all_different(rows, strength=strength))
    m.add(fd.all_different(rows[k:] - rows[:-k], strength=strength) for k in range(1, size - 1))
    return fd.Search(rows)


def completion(m: fd.Model, strength: str, full: Any, holes: float) -> Any:
    """A square with different values in each line, and with part of `full` given."""
    cells = m.int_vars(full.shape, 0, len(full) - 1)
    m.add(fd.all_different(line, strength=strength) for line in (*cells, *cells.T))
    given = np.random.default_rng(0).random(full.shape) >= holes
    m.add(cells[given] == full[given])
    return cells


def latin(m: fd.Model, strength: str, size: int = 30) -> Any:
    random = np.random.default_rng(1)
    full = np.add.outer(random.permutation(size), random.permutation(size)) % size
    return fd.Search(completion(m, strength, full, 0.42).ravel(), select="first_fail")


def sudoku(m: fd.Model, strength: str, box: int = 5) -> Any:
    lines = np.arange(box * box)
    full = np.add.outer(box * (lines % box) + lines // box, lines) % (box * box)
    cells = completion(m, strength, full, 0.54)
    for top in lines[::box]:
        for left in lines[::box]:
            m.add(fd.all_different(cells[top : top + box, left : left + box], strength=strength))
    return fd.Search(cells.ravel(), select="first_fail")


def job_shop(m: fd.Model, size: int = 12) -> Any:
    random = np.random.default_rng(0)
    durations = random.integers(1, 100, (size, size))
    machines = np.array([random.permutation(size) for _ in range(size)])
    starts = m.int_vars((size, size), 0, int(durations.sum()))
    ends = starts + durations
    m.add(ends[:, :-1] <= starts[:, 1:])
    m.add(fd.no_overlap(starts[machines == k], durations[machines == k]) for k in range(size))
    m.minimize(fd.max(ends[:, -1]))


def project(m: fd.Model, size: int = 28) -> Any:
    random = np.random.default_rng(0)
    durations = random.integers(1, 11, size)
    starts = m.int_vars(size, 0, int(durations.sum()))
    for i, j in combinations(range(size), 2):
        if random.random() < 0.12:
            m.add(starts[i] + durations[i] <= starts[j])
    m.add(fd.cumulative(starts, durations, random.integers(0, 10, size), 18) for _ in range(4))
    m.minimize(fd.max(starts + durations))


def tour(m: fd.Model, size: int = 22) -> Any:
    points = np.random.default_rng(0).integers(0, 1000, (size, 2))
    distances = np.linalg.norm(points[:, None] - points, axis=2).astype(int)
    successors = m.int_vars(size, 0, size - 1)
    m.add(fd.circuit(successors))
    m.minimize(fd.sum(fd.element(distances[i], successors[i]) for i in range(size)))


def squares(m: fd.Model, count: int = 13, width: int = 22) -> Any:
    sides = np.arange(count, 0, -1)
    xs, ys = m.int_vars(count, 0, width), m.int_vars(count, 0, count * count)
    m.add(xs + sides <= width, fd.no_overlap_2d(xs, ys, sides, sides))
    m.minimize(fd.max(ys + sides))


def balance(m: fd.Model, items: int = 22, bins: int = 7) -> Any:
    weights = np.sort(np.random.default_rng(0).integers(15, 60, items))[::-1]
    loads, places = m.int_vars(bins, 0, int(weights.sum())), m.int_vars(items, 0, bins - 1)
    m.add(fd.bin_packing(loads, places, weights), places <= np.arange(items))
    m.minimize(fd.max(loads) - fd.min(loads))


BY_STRENGTH = {build.__name__: build for build in (queens, golomb, costas, latin, sudoku)}
BY_LEARNING = {build.__name__: build for build in (job_shop, project, tour, squares, balance)}


def measure(build: Callable[..., Any], *arguments: str, **options: Any) -> str:
    model = fd.Model()
    search = build(model, *arguments)
    start = time.process_time()
    if build is queens:
        count = model.count(search=search, algebra=False, **options)
        return f"{time.process_time() - start:.3f} s ({count} solutions)"
    result = model.solve(search=search, algebra=False, **options)
    seconds = time.process_time() - start
    is_open = result.status is fd.Status.UNKNOWN or (
        result.objective is not None and result.status is not fd.Status.OPTIMAL
    )
    return f"{'>' if is_open else ''}{seconds:.3f} s ({result.stats.failures})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=[*BY_STRENGTH, *BY_LEARNING])
    parser.add_argument("--limit", type=float, default=5, help="seconds for each run")
    arguments = parser.parse_args()
    for name in arguments.names:
        if name in BY_STRENGTH:
            cells = {
                each: measure(BY_STRENGTH[name], each, learning=False, time_limit=arguments.limit)
                for each in STRENGTHS
            }
        elif name in BY_LEARNING:
            cells = {
                f"learning={each}": measure(
                    BY_LEARNING[name], learning=each, time_limit=arguments.limit
                )
                for each in (False, True, "auto")
            }
        else:
            parser.error(f"{name} is not one of {', '.join([*BY_STRENGTH, *BY_LEARNING])}")
        print(name, *(f"{label}: {cell}" for label, cell in cells.items()), sep="  ", flush=True)


if __name__ == "__main__":
    main()
