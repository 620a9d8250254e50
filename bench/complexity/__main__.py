"""Run the complexity sweeps, print the fitted exponents and draw the plots.

It fails if a count of operations grows faster than the thesis proves. Times decide nothing.

python -m bench.complexity [--short] [--images FOLDER] [WORD ...]
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from bench.complexity.fitting import SHORT, draw, read_figures, table, violations

HERE = Path(__file__).resolve().parent


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m bench.complexity", description=__doc__)
    parser.add_argument("words", nargs="*", help="run only the files whose name has one of these")
    parser.add_argument("--images", type=Path, default=HERE.parents[1] / "docs" / "images")
    parser.add_argument("--short", action="store_true", help="one round, no memory and no plots")
    arguments = parser.parse_args()
    sweeps = [
        path
        for path in sorted(HERE.glob("test_*.py"))
        if any(word in path.name for word in arguments.words or [""])
    ]
    if not sweeps:
        parser.error(f"no sweep is named like {' or '.join(arguments.words)}")
    if arguments.short:
        os.environ[SHORT] = "1"
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder) / "report.json"
        options = ["-q", "--benchmark-quiet", f"--benchmark-json={report}"]
        options.append("--benchmark-timer=time.process_time")
        if status := subprocess.call([sys.executable, "-m", "pytest", *options, *sweeps]):
            return status
        figures = read_figures(report)
    for name, figure in figures.items():
        print(f"\n{name}\n\n{table(figure)}")
        if not arguments.short:
            arguments.images.mkdir(parents=True, exist_ok=True)
            draw(figure, arguments.images / f"{name}.png")
    faults = [line for figure in figures.values() for line in violations(figure)]
    for line in faults:
        print(f"Operations break their bound: {line}", file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
