"""The simplex beside highspy, cold and warm: `python -m bench.simplex [--most-rows N]`.

Both run the dual simplex on one thread, without presolve. A warm solve follows a change of one
fractional column's bounds, as in branching. Times are processor time.
"""

from __future__ import annotations

import argparse
from collections.abc import Callable
from math import ceil, floor, inf
from random import Random
from time import process_time

import highspy

from fdcore.relaxation.simplex._linear_program import LinearProgram

Column = tuple[float, float]  # The cost and the upper bound. The lower is 0.
Row = tuple[float, float, dict[int, float]]
Program = tuple[list[Column], list[Row]]

ROWS = (50, 200, 1000, 5000, 20_000)
WARM_SOLVES = 100


def covering(rng: Random, rows: int) -> Program:
    """Each row draws its columns from a window, so that the factors stay sparse at any size."""
    columns: list[Column] = [(rng.randint(1, 100), 1) for _ in range(3 * rows + 600)]
    picks = (rng.sample(range(3 * row, 3 * row + 600), 15) for row in range(rows))
    return columns, [(1, inf, dict.fromkeys(pick, 1)) for pick in picks]


def assigning(rng: Random, rows: int) -> Program:
    """Generalised assignment: a row for each job and each agent."""
    agents = max(5, rows // 10)
    columns: list[Column] = []
    jobs: list[Row] = []
    needs: list[dict[int, float]] = [{} for _ in range(agents)]
    for _ in range(rows - agents):
        jobs.append((1, 1, dict.fromkeys(range(len(columns), len(columns) + 5), 1)))
        for agent in rng.sample(needs, 5):
            agent[len(columns)] = rng.randint(5, 25)
            columns.append((rng.randint(10, 50), 1))
    return columns, jobs + [(-inf, 110, need) for need in needs]


def lot_sizing(rng: Random, rows: int) -> Program:
    """Columns for the amount, the set-up and the stock of each item in each of 8 periods."""
    items = rows // 16
    columns: list[Column] = []
    constraints: list[Row] = []
    for first in range(0, 24 * items, 3):
        columns += [(0, 600), (rng.randint(200, 500), 1), (1, 1500)]
        demand, carried = rng.randint(20, 120), {first - 1: 1.0} if first % 24 else {}
        constraints.append((demand, demand, {first: 1, first + 2: -1, **carried}))
        constraints.append((-inf, 0, {first: 1, first + 1: -600}))
    for period in range(8):
        amounts = dict.fromkeys(range(3 * period, 24 * items, 24), 1.0)
        constraints.append((-inf, (125 - 7 * period) * items, amounts))
    return columns, constraints


def compare(program: Program, rng: Random) -> tuple[float, float, float, float]:
    """The seconds of our cold solve and theirs, and of our warm solves and theirs."""
    ours, theirs = LinearProgram(), highspy.Highs()
    for name, setting in (("output_flag", False), ("presolve", "off"), ("threads", 1)):
        theirs.setOptionValue(name, setting)
    columns, rows = program
    for cost, upper in columns:
        ours.add_column(cost, 0, upper, {})
        theirs.addCol(cost, 0, upper, 0, [], [])
    for lower, upper, terms in rows:
        ours.add_row(lower, upper, terms)
        theirs.addRow(lower, upper, len(terms), list(terms), list(terms.values()))

    def solve_both() -> tuple[float, float, bool]:
        start = process_time()
        is_optimal = ours.solve() == "optimal"
        middle = process_time()
        theirs.run()
        end = process_time()
        assert is_optimal == (theirs.getModelStatus() == highspy.HighsModelStatus.kOptimal)
        assert not is_optimal or abs(ours.objective() / theirs.getObjectiveValue() - 1) < 1e-6
        return middle - start, end - middle, is_optimal

    def set_bounds(column: int, lower: float, upper: float) -> None:
        ours.set_bounds(column, lower, upper)
        theirs.changeColBounds(column, lower, upper)

    our_cold, their_cold, is_optimal = solve_both()
    our_warm = their_warm = 0.0
    path: list[int] = []
    for _ in range(WARM_SOLVES):
        values = ours.values() if is_optimal and len(path) < 10 else []
        if fractional := [j for j, x in enumerate(values) if 1e-4 < x % 1 < 1 - 1e-4]:
            path.append(column := rng.choice(fractional))
            value, upper = values[column], columns[column][1]
            set_bounds(column, *rng.choice(((0, floor(value)), (ceil(value), upper))))
        else:
            while path:
                set_bounds(path[-1], 0, columns[path.pop()][1])
        our_time, their_time, is_optimal = solve_both()
        our_warm, their_warm = our_warm + our_time, their_warm + their_time
    return our_cold, their_cold, our_warm / WARM_SOLVES, their_warm / WARM_SOLVES


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--most-rows", type=int, default=ROWS[-1])
    most_rows = parser.parse_args().most_rows
    print("| Program | Rows | Cold, ms | HiGHS | Warm, ms | HiGHS |\n|---|--:|--:|--:|--:|--:|")
    kinds: list[Callable[[Random, int], Program]] = [covering, assigning, lot_sizing]
    for kind in kinds:
        for rows in (rows for rows in ROWS if rows <= most_rows):
            times = compare(kind(Random(1), rows), Random(2))
            cells = " | ".join(f"{1000 * each:.3f}" for each in times)
            print(f"| {kind.__name__} | {rows} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
