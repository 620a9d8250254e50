"""What a query shows while it runs: the lines of `log`, and the bar of `progress`."""

from __future__ import annotations

import sys
from time import monotonic
from typing import TYPE_CHECKING, Any

from fdcore.modelling.lowering.statements import Lowering
from fdcore.modelling.queries.display import number, percentage
from fdcore.modelling.queries.objectives import Number
from fdcore.modelling.queries.results import gap_between
from fdcore.version import VERSION

if TYPE_CHECKING:
    from fdcore.modelling.queries.progress import ProgressBar
    from fdcore.search.run import Run


class Watch:
    """Follows all the searches of one query. All of it happens in the caller's thread."""

    def __init__(self, log: Any, has_bar: bool, began: float) -> None:
        self._stream: Any = sys.stderr if log is True else None if log is False else log
        self._has_bar, self._began = has_bar, began
        self.is_on = has_bar or self._stream is not None
        self._bar: ProgressBar | None = None
        self._outcome = "ended"
        self._searches = self._nodes = self._failures = 0

    def open(self, lowering: Lowering) -> None:
        if self._stream is not None:
            variables, constraints = lowering.problem.mark()
            flat = f"{variables} and {constraints} when flat"
            self._write(f"fdcore {VERSION}: {lowering.summary()} ({flat})")
        if self._has_bar:
            from fdcore.modelling.queries.progress import ProgressBar

            self._bar = ProgressBar()

    def start_search(self, run: Run) -> None:
        self._searches += 1
        if self._bar is not None:
            self._bar.start_search()
        self._write_notes(run)

    def follow(self, run: Run) -> None:
        self._write_notes(run)
        if self._bar is not None:
            self._bar.update(run.statistics())

    def end_search(self, run: Run) -> None:
        statistics = run.statistics()
        self._nodes += statistics.nodes
        self._failures += statistics.failures

    def improve(self, event: str, best: Number | None, bound: Number | None, method: str) -> None:
        """Show a better solution or a better bound."""
        gap = gap_between(best, bound)
        figures = {"best": number(best), "bound": number(bound), "gap": percentage(gap)}
        if self._bar is not None:
            self._bar.show(figures)
        if self._stream is not None:
            has_figures = best is not None or bound is not None
            columns = (f"{name} {text or '-':<12}" for name, text in figures.items() if has_figures)
            self._write(f"{event:<9} {' '.join(columns)} {method}".rstrip())

    def conclude(self, outcome: str) -> None:
        self._outcome = outcome

    def close(self) -> None:
        bar, self._bar = self._bar, None
        if bar is not None:
            bar.close()
        # A lazy query may be dropped long after its stream was closed.
        if self._stream is not None and not getattr(self._stream, "closed", False):
            searches = f", {self._searches:,} searches" if self._searches > 1 else ""
            counts = f"{self._nodes:,} nodes, {self._failures:,} failures{searches}"
            self._write(f"{self._outcome}: {counts}")

    def _write_notes(self, run: Run) -> None:
        if self._stream is not None:
            for note in run.take_notes():
                self._write(note)

    def _write(self, text: str) -> None:
        line = f"{monotonic() - self._began:8.3f} s  {text}"
        if self._bar is not None:
            self._bar.write(line, self._stream)
        else:
            self._stream.write(line + "\n")
        if hasattr(self._stream, "flush"):
            self._stream.flush()
