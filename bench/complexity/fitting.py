"""Sweeps for pytest-benchmark, and the exponents and plots that come of them.

A sweep is a benchmark that is parametrised over a size and calls `measure`. Measurements with the
same `figure` share an image, those with the same `panel` a pair of axes, and those with the same
`series` a line.
"""

from __future__ import annotations

import json
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

SHORT = "FDCORE_COMPLEXITY_SHORT"
FITTED_POINTS = 3  # Only the largest sizes are fitted: at the smallest, fixed costs hide the trend.
TOLERANCE = 0.25  # By how much an exponent may pass its bound. A factor of log n adds up to 0.2.


def is_short() -> bool:
    """Whether only the operations are wanted, so that one round will do."""
    return SHORT in os.environ


def measure(
    benchmark: Any,
    work: Callable[..., object],
    *,
    figure: str,
    panel: str,
    series: str,
    size: int,
    proven: float | None = None,
    proven_operations: float | None = None,
    prepare: Callable[[], tuple[Any, ...]] = tuple,
    rounds: int = 3,
) -> None:
    """Time `work(*prepare())`, without `prepare`. `proven` is the exponent of the proven bound.

    `panel` names the size, and labels the x axis. If `work` returns an int, that is recorded as
    its count of operations, which `violations` holds to `proven`, or to `proven_operations` if
    one operation takes more than constant time. A sweep may also set "bytes" in
    `benchmark.extra_info`, and "proven_bytes" for the exponent of their bound.
    """
    benchmark.group = f"{figure}: {panel}"
    rounds = 1 if is_short() else rounds
    result = benchmark.pedantic(work, setup=lambda: (prepare(), {}), rounds=rounds)
    benchmark.extra_info.update(figure=figure, panel=panel, series=series, size=size, proven=proven)
    if type(result) is int:
        benchmark.extra_info["operations"] = max(result, 1)  # Zero has no logarithm.
    if proven_operations is not None:
        benchmark.extra_info["proven_operations"] = proven_operations


@dataclass
class Series:
    """One line of a plot. The dictionaries are by size."""

    proven: float | None
    proven_operations: float | None
    proven_bytes: float | None
    seconds: dict[int, float] = field(default_factory=dict)
    operations: dict[int, float] = field(default_factory=dict)
    bytes: dict[int, float] = field(default_factory=dict)


Figure = dict[str, dict[str, Series]]  # By panel, then by the name of the series.


def read_figures(report: Path) -> dict[str, Figure]:
    """Group the measurements in a file written by `pytest --benchmark-json`."""
    figures: dict[str, Figure] = {}
    for entry in json.loads(report.read_text())["benchmarks"]:
        info = entry["extra_info"]
        panel = figures.setdefault(info["figure"], {}).setdefault(info["panel"], {})
        proven = info["proven"]
        bounds = proven, info.get("proven_operations", proven), info.get("proven_bytes")
        series = panel.setdefault(info["series"], Series(*bounds))
        series.seconds[info["size"]] = entry["stats"]["min"]
        for quantity in ("operations", "bytes"):
            if info.get(quantity):
                getattr(series, quantity)[info["size"]] = info[quantity]
    return figures


def exponent(values: dict[int, float]) -> float | None:
    """The k for which c * size^k fits best, or None if there are too few points."""
    points = np.array(sorted(values.items())[-FITTED_POINTS:], dtype=float)
    return float(np.polyfit(*np.log(points).T, 1)[0]) if len(points) > 1 else None


def violations(figure: Figure) -> list[str]:
    """A line for each series whose operations grow faster than is proven, or were not counted."""
    found = []
    for panel, lines in figure.items():
        for name, series in lines.items():
            power, bound = exponent(series.operations), series.proven_operations
            if bound is not None and (power is None or power > bound + TOLERANCE):
                found.append(f"{panel}, {name}: the exponent is {_shown(power)}, not {bound}")
    return found


def _shown(power: float | None) -> str:
    return "-" if power is None else f"{round(power, 1) + 0.0:.1f}"


def table(figure: Figure) -> str:
    """The exponents, in Markdown."""
    has_memory = any(series.bytes for lines in figure.values() for series in lines.values())
    rows = [["Size", "Series", "Time", "Proven", "Operations", "Proven", "Memory", "Proven"]]
    rows.append(["---"] * len(rows[0]))
    for panel, lines in figure.items():
        for name, series in lines.items():
            times = exponent(series.seconds), series.proven
            operations = exponent(series.operations), series.proven_operations
            memory = exponent(series.bytes), series.proven_bytes
            rows.append([panel, name, *map(_shown, times + operations + memory)])
    return "\n".join(f"| {' | '.join(row if has_memory else row[:-2])} |" for row in rows)


def draw(figure: Figure, image: Path) -> None:
    """Log-log plots of the times. A dotted line from the first point has the proven slope."""
    from matplotlib.figure import Figure as Canvas
    from matplotlib.ticker import NullFormatter
    from PIL import Image

    canvas = Canvas(figsize=(3.7 * len(figure), 3.4), layout="constrained")
    panels = canvas.subplots(1, len(figure), squeeze=False)[0]
    for axes, (panel, lines) in zip(panels, figure.items(), strict=True):
        for name, series in lines.items():
            sizes, seconds = np.array(sorted(series.seconds.items()), dtype=float).T
            label = f"{name}: {_shown(exponent(series.seconds))}"
            if series.proven is not None:
                label += f" (proven {series.proven:g})"
            (line,) = axes.loglog(sizes, seconds, marker="o", markersize=3, label=label)
            if series.proven is not None:
                bound = seconds[0] * (sizes / sizes[0]) ** series.proven
                axes.loglog(sizes, bound, ":", color=line.get_color(), linewidth=1)
        low, high = axes.get_ylim()
        # Headroom for the legend, and enough range that noise does not look like growth.
        axes.set_ylim(low / 2, max(high * (high / low) ** 0.3, 30 * low))
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.set_xlabel(panel)
        axes.legend(fontsize="small", frameon=False, loc="upper left")
    panels[0].set_ylabel("seconds")
    canvas.savefig(image, dpi=80)
    Image.open(image).convert("RGB").quantize(64).save(image, optimize=True)  # A third of the size.
