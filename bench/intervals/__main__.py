"""fdcore's tasks and routes against CP-SAT's intervals and circuits: `python -m bench.intervals`.

Each run has one core, and its plan is checked. CP-SAT is credited with the better of one worker
and eight. The time limit covers solving, and not the stating of the model.
"""

import argparse
import random
from math import inf

from bench.intervals import runs
from bench.intervals.problems import Project, Routing, Shop
from bench.isolation import alone
from bench.tables import markdown, seconds

PROBLEMS = {
    "shop": ("Flexible job shop with set-up times", Shop, (50, 300, 1000), "tasks"),
    "project": ("Multi-mode project", Project, (30, 200, 1000), "tasks"),
    "routing": ("Routing with capacities and windows", Routing, (25, 80, 200), "places"),
}
SIDES = ("with_fdcore", "with_cp_sat")


def standing(outcome):
    cost, is_proven, time = outcome
    return inf if cost is None else cost, not is_proven, time


def cell(outcome):
    cost, is_proven, time = outcome
    return "none" if cost is None else f"{cost:,}" + f" in {seconds(time)}" * is_proven


def quality(given):
    rows, level = [], 0
    for name in given.models:
        title, problem, sizes, unit = PROBLEMS[name]
        for size in sizes[: given.sizes]:
            job = name, problem(random.Random(given.seed), size), given.limit
            ours = alone(runs.solve, SIDES[0], *job)
            tries = (alone(runs.solve, SIDES[1], *job, workers) for workers in given.workers)
            theirs = min(tries, key=standing)
            least = min(standing(ours)[0], standing(theirs)[0])
            if any(is_proven and cost > least for cost, is_proven, _ in (ours, theirs)):
                raise SystemExit(f"a false proof on {name} of {size}: {ours} against {theirs}")
            level += ours[0] == least
            rows.append([f"{title}, {size:,} {unit}", cell(ours), cell(theirs)])
    return (
        f"{markdown(['Model', 'fdcore', 'CP-SAT'], rows)}\n\n"
        f"The least cost within {given.limit:g} s; a time is that of a proof of optimality. "
        f"fdcore's solution is at least as good on {level} of {len(rows)}."
    )


def effort(given):
    rows = [
        [f"{PROBLEMS[name][0]}, lines", *(runs.lines(side, name) for side in SIDES)]
        for name in given.models
    ]
    times = (seconds(alone(runs.build, side, given.tasks)) for side in SIDES)
    rows.append([f"Flow shop of {given.tasks:,} tasks, time", *times])
    return markdown(["Stating the model", "fdcore", "CP-SAT"], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--limit", type=float, default=10, help="seconds for one run")
    parser.add_argument("--models", nargs="+", choices=PROBLEMS, default=PROBLEMS)
    parser.add_argument("--sizes", type=int, default=3, help="how many sizes, from the smallest")
    parser.add_argument("--workers", type=int, nargs="+", default=[1, 8], help="CP-SAT's, in turn")
    parser.add_argument(
        "--tasks", type=int, default=100_000, help="of the model that is only built"
    )
    parser.add_argument("--seed", type=int, default=0, help="draws the models' data")
    given = parser.parse_args()
    print(quality(given), end="\n\n", flush=True)
    print(effort(given))


if __name__ == "__main__":
    main()
