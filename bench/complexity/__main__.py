"""Run the complexity sweeps, print the fitted exponents and draw the plots.

python -m bench.complexity [--images FOLDER] [WORD ...]
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

from bench.complexity.fitting import draw, read_figures, table

HERE = Path(__file__).resolve().parent


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m bench.complexity", description=__doc__)
    parser.add_argument("words", nargs="*", help="run only the files whose name has one of these")
    parser.add_argument("--images", type=Path, default=HERE.parents[1] / "docs" / "images")
    arguments = parser.parse_args()
    sweeps = [
        path
        for path in sorted(HERE.glob("test_*.py"))
        if any(word in path.name for word in arguments.words or [""])
    ]
    if not sweeps:
        parser.error(f"no sweep is named like {' or '.join(arguments.words)}")
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder) / "report.json"
        options = ["-q", "--benchmark-quiet", f"--benchmark-json={report}"]
        options.append("--benchmark-timer=time.process_time")
        if status := subprocess.call([sys.executable, "-m", "pytest", *options, *sweeps]):
            return status
        figures = read_figures(report)
    arguments.images.mkdir(parents=True, exist_ok=True)
    for name, figure in figures.items():
        image = arguments.images / f"{name}.png"
        draw(figure, image)
        print(f"\n{image}\n\n{table(figure)}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
