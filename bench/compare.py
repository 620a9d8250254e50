"""Regenerate the whole comparison: `python -m bench.compare`, on an idle machine.

It prints Markdown tables of fdcore against Gecode, against the Python solvers and against
itself, and draws the speed-ups in docs/images/comparison.png.
"""

import argparse
import json
import os
import platform
import subprocess
import sys
import tempfile
from pathlib import Path

from bench import scaling
from bench.peers import timing
from bench.tables import markdown, seconds

ROOT = Path(__file__).resolve().parent.parent


def against_gecode(limit):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "gecode.json")
        command = [sys.executable, "-m", "bench.gecode", "--limit", str(limit), "--json", path]
        if subprocess.run(command, stdout=sys.stderr, cwd=ROOT).returncode:
            raise SystemExit("the comparison with Gecode failed")
        return json.loads(path.read_text())


def gecode_table(report):
    def time(result):
        return seconds(None if result["status"] == "open" else result["seconds"], report["limit"])

    rows = [
        [row["name"], time(row["fdcore"]), time(row["gecode"]), f"{row['speedup']:.2f}"]
        for row in report["models"]
    ]
    rows.append(["Geometric mean", "", "", f"{report['speedup']:.2f}"])
    return markdown(["Model", "fdcore", "Gecode", "Gecode / fdcore"], rows)


def draw_speedups(ax, title, bars):
    """Each bar is a name, a ratio, and whether the peer met the time limit."""
    names, ratios, _ = zip(*bars, strict=True)
    colours = ["tab:blue" if ratio >= 1 else "tab:red" for ratio in ratios]
    drawn = ax.barh(names, [ratio - 1 for ratio in ratios], left=1, color=colours)
    labels = [f"{'> ' * is_open}{ratio:.{0 if ratio >= 10 else 1}f}" for _, ratio, is_open in bars]
    ax.bar_label(drawn, labels, padding=3, fontsize=9)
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
    first = [(row["name"], row["speedup"], row["gecode"]["status"] == "open") for row in models]
    limit = peers["limit"]
    second = [
        (
            f"{row['case']}: {solver}",
            (time or limit) / (row["seconds"]["fdcore"] or limit),
            not time,
        )
        for row in peers["rows"]
        for solver, time in row["seconds"].items()
        if solver != "fdcore"
    ]
    figure = Figure(figsize=(11, 1.2 + 0.3 * max(len(first), len(second))), layout="constrained")
    left, right = figure.subplots(1, 2)
    draw_speedups(left, "Against Gecode", first)
    draw_speedups(right, "Against Python solvers", second)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=90)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--limit", type=float, default=15, help="seconds for one run")
    parser.add_argument("--plot", type=Path, default=ROOT / "docs/images/comparison.png")
    arguments = parser.parse_args()
    machine = f"{platform.system()} {platform.machine()}, {os.cpu_count()} processors"
    print(f"{machine}, Python {platform.python_version()}.\n", flush=True)
    peers = timing.compare(arguments.limit)
    print(f"## Python solvers\n\n{timing.table(peers)}\n", flush=True)
    gecode = against_gecode(arguments.limit)
    print(f"## Gecode\n\n{gecode_table(gecode)}\n", flush=True)
    draw(gecode, peers, arguments.plot)
    print(f"## Scaling\n\n{scaling.table()}")


if __name__ == "__main__":
    main()
