"""fdcore against CP-SAT and HiGHS, one core each: `python -m bench.optimisation`.

It prints a Markdown table, and draws the quality of the solutions over time. Every solution is
checked, and so is every claim of optimality, against the other solvers' solutions.
"""

import argparse
import random
from importlib import metadata
from pathlib import Path

from bench.isolation import alone
from bench.optimisation.models import MODELS
from bench.optimisation.program import Program
from bench.optimisation.solvers import SOLVERS
from bench.tables import markdown, seconds

PLOT = Path(__file__).resolve().parents[2] / "docs/images/optimisation.png"
COLOURS = dict(zip(SOLVERS, ["tab:blue", "tab:orange", "tab:red", "tab:green"], strict=True))
WORST_SHOWN = 100  # Per cent above the best. Anything worse is drawn there too.


def compare(name, solvers, limit, seed):
    """The sign of the model's objective, and each solver's outcome."""
    program = Program()
    MODELS[name](program, random.Random(seed))
    outcomes = {solver: alone(SOLVERS[solver], program, limit) for solver in solvers}
    costs = {s: program.checked_cost(o.values) for s, o in outcomes.items() if o.values}
    for solver, cost in costs.items():
        outcome = outcomes[solver]
        if cost != outcome.history[-1][1] or (outcome.is_proven and cost > min(costs.values())):
            raise SystemExit(f"{solver} is wrong about {name}: the costs are {costs}")
    return program.sign, outcomes


def standing(outcome):
    """Less is better: a cheaper solution, then a proof, then an earlier proof."""
    if not outcome.values:
        return (float("inf"),)
    return outcome.history[-1][1], not outcome.is_proven, outcome.seconds * outcome.is_proven


def table(report):
    rows = []
    for name, (sign, outcomes) in report.items():
        best, cells = min(map(standing, outcomes.values())), []
        for outcome in outcomes.values():
            text = f"{sign * outcome.history[-1][1]:,}" if outcome.values else "none"
            text += f" in {seconds(outcome.seconds)}" * outcome.is_proven
            cells.append(f"**{text}**" if outcome.values and standing(outcome) == best else text)
        rows.append([f"{title(name)} ({'min' if sign > 0 else 'max'})", *cells])
    return markdown(["Model", *outcomes], rows)


def title(name):
    return name.replace("_", " ").capitalize()


def draw(report, limit, path):
    from matplotlib.figure import Figure

    columns = min(3, len(report))
    rows = -(-len(report) // columns)
    figure = Figure(figsize=(max(3.6 * columns, 8), 0.6 + 2.3 * rows), layout="constrained")
    lines = {}
    for place, (name, (_, outcomes)) in enumerate(report.items(), 1):
        ax = figure.add_subplot(rows, columns, place, title=title(name), xscale="log")
        found = {solver: outcome for solver, outcome in outcomes.items() if outcome.values}
        best = min((outcome.history[-1][1] for outcome in found.values()), default=0)
        for solver, outcome in found.items():
            times, costs = zip(
                *outcome.history, (outcome.seconds, outcome.history[-1][1]), strict=True
            )
            excess = [min(100 * (cost - best) / (abs(best) or 1), WORST_SHOWN) for cost in costs]
            look = {"color": COLOURS[solver], "linewidth": 2.2 if solver == "fdcore" else 1.2}
            (lines[solver],) = ax.step(times, excess, where="post", **look)
            if outcome.is_proven:
                ax.plot(times[-1], excess[-1], "o", **look)
        ax.set_yscale("symlog", linthresh=1)
        ax.set(xlim=(min(0.005, limit / 10), 1.3 * limit), ylim=(-0.15, 1.3 * WORST_SHOWN))
        ax.xaxis.set_major_formatter("{x:g}")
        ax.yaxis.set_major_formatter("{x:g}%")
        ax.spines[["top", "right"]].set_visible(False)
    figure.supxlabel("seconds (a dot marks a proof of optimality)", fontsize=10)
    figure.supylabel("distance from the best solution found", fontsize=10)
    figure.legend(lines.values(), lines, loc="outside upper center", ncols=4, frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=90)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--limit", type=float, default=6, help="seconds for one run")
    parser.add_argument("--models", nargs="+", choices=MODELS, default=MODELS)
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=SOLVERS)
    parser.add_argument("--seed", type=int, default=0, help="draws the models' data")
    parser.add_argument("--plot", type=Path, default=PLOT)
    given = parser.parse_args()
    try:
        versions = ", ".join(f"{name} {metadata.version(name)}" for name in ("ortools", "highspy"))
    except metadata.PackageNotFoundError as error:
        raise SystemExit(f"{error}: run scripts/setup bench") from None
    report = {name: compare(name, given.solvers, given.limit, given.seed) for name in given.models}
    print(table(report))
    print(
        f"\nThe best objective within {given.limit:g} s on one core. A time is that of a proof of "
        f"optimality, and the best answer is in bold. Versions: {versions}."
    )
    draw(report, given.limit, given.plot)


if __name__ == "__main__":
    main()
