"""Regenerate the whole comparison: `python -m bench.compare`, on an idle machine.

It prints Markdown tables of fdcore against CP-SAT and HiGHS, against Gecode, against the Python
solvers and against itself. It draws the quality of solutions over time in
docs/images/optimisation.png, and the speed-ups in docs/images/comparison.png.
"""

import argparse
import json
import os
import platform
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from bench import scaling
from bench.peers import timing
from bench.tables import markdown, seconds, speedup

ROOT = Path(__file__).resolve().parent.parent


def against_optimisers(limit, plot):
    command = [sys.executable, "-m", "bench.optimisation", "--limit", str(limit), "--plot", plot]
    done = subprocess.run(command, stdout=subprocess.PIPE, text=True, cwd=ROOT)
    if done.returncode:
        raise SystemExit("the comparison with CP-SAT and HiGHS failed")
    return done.stdout


def against_gecode(limit):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "gecode.json")
        command = [sys.executable, "-m", "bench.gecode", "--limit", str(limit), "--json", path]
        if subprocess.run(command, stdout=sys.stderr, cwd=ROOT).returncode:
            raise SystemExit("the comparison with Gecode failed")
        return json.loads(path.read_text())


def gecode_times(row):
    """fdcore's time and Gecode's, with None for a run that met the limit."""
    results = row["fdcore"], row["gecode"]
    return [None if result["status"] == "open" else result["seconds"] for result in results]


def gecode_table(report):
    limit, rows = report["limit"], []
    for row in report["models"]:
        times = gecode_times(row)
        rows.append([row["name"], *(seconds(t, limit) for t in times), speedup(*times, limit)])
    rows.append(["Geometric mean", "", "", f"{report['speedup']:.1f}"])
    table = markdown(["Model", "fdcore", "Gecode", "Gecode / fdcore"], rows)
    return f"{table}\n\nIn the mean, a run that met the limit counts as the limit."


def draw_speedups(ax, title, bars, limit):
    """Each bar is a name, fdcore's time and the peer's."""
    names = [name for name, *_ in bars]
    ratios = [(theirs or limit) / (ours or limit) for _, ours, theirs in bars]
    colours = ["tab:blue" if ratio >= 1 else "tab:red" for ratio in ratios]
    drawn = ax.barh(names, [ratio - 1 for ratio in ratios], left=1, color=colours)
    ax.bar_label(drawn, [speedup(*times, limit) for _, *times in bars], padding=3, fontsize=9)
    ax.axvline(1, color="black", linewidth=1)
    ax.set(xscale="log", title=title, xlabel="peer's time / fdcore's time")
    ax.set_xlim(min(*ratios, 1) / 2, max(*ratios, 1) * 4)
    ax.xaxis.set_major_formatter("{x:g}")
    ax.tick_params(which="minor", labelbottom=False)
    ax.invert_yaxis()
    ax.spines[["top", "right"]].set_visible(False)


def draw(gecode, peers, path):
    from matplotlib.figure import Figure

    models = sorted(gecode["models"], key=lambda row: -row["speedup"])
    first = [(row["name"], *gecode_times(row)) for row in models]
    second = [
        (f"{row['case']}: {solver}", row["seconds"]["fdcore"], time)
        for row in peers["rows"]
        for solver, time in row["seconds"].items()
        if solver != "fdcore"
    ]
    figure = Figure(figsize=(11, 1.2 + 0.3 * max(len(first), len(second))), layout="constrained")
    left, right = figure.subplots(1, 2)
    draw_speedups(left, "Against Gecode", first, gecode["limit"])
    draw_speedups(right, "Against Python solvers", second, peers["limit"])
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=90)


def processor():
    details = Path("/proc/cpuinfo")
    found = details.exists() and re.search(r"^model name\s*: (.*)", details.read_text(), re.M)
    return found[1] if found else platform.processor() or "unknown processor"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--limit", type=float, default=10, help="seconds for one run")
    parser.add_argument("--plot", type=Path, default=ROOT / "docs/images/comparison.png")
    arguments = parser.parse_args()
    machine = f"{platform.system()} {platform.machine()}, {os.cpu_count()} x {processor()}"
    print(f"{machine}, Python {platform.python_version()}.\n", flush=True)
    # Its 36 runs then take under five minutes.
    plot = arguments.plot.resolve().with_name("optimisation.png")
    print(f"## Optimisation\n\n{against_optimisers(min(arguments.limit, 6), plot)}", flush=True)
    gecode = against_gecode(arguments.limit)
    print(f"## Gecode\n\n{gecode_table(gecode)}\n", flush=True)
    peers = timing.compare(arguments.limit)
    print(f"## Python solvers\n\n{timing.table(peers)}\n", flush=True)
    draw(gecode, peers, arguments.plot)
    print(f"## Scaling\n\n{scaling.table()}")


if __name__ == "__main__":
    main()
