"""The progress bar of `progress=True`, in a terminal or a notebook."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Self

if TYPE_CHECKING:
    from fdcore.statistics import Statistics

# The size of a search tree is unknown until the end, so there is no percentage.
_FORMAT = "{desc}: {n_fmt} nodes [{elapsed}, {rate_noinv_fmt}{postfix}]"


class ProgressBar:
    """Shows nodes, solutions, objective, bound and gap on standard error. It stays when closed."""

    def __init__(self) -> None:
        with warnings.catch_warnings():
            # A notebook without ipywidgets gets the text bar, which needs no apology.
            warnings.filterwarnings("ignore", message="IProgress not found")
            from tqdm.auto import tqdm

        self._bar = tqdm(
            desc="fdcore", unit=" nodes", unit_scale=True, bar_format=_FORMAT, miniters=0
        )
        self._earlier_nodes = self._earlier_solutions = self._solutions = 0
        self._figures = ""

    def start_search(self) -> None:
        """One query can take many searches, each with statistics of its own. They add up."""
        self._earlier_nodes, self._earlier_solutions = self._bar.n, self._solutions

    def update(self, statistics: Statistics) -> None:
        """Show the totals so far. The display is redrawn ten times a second at most."""
        self._solutions = self._earlier_solutions + statistics.solutions
        self._set_postfix()
        self._bar.update(self._earlier_nodes + statistics.nodes - self._bar.n)

    def show(self, figures: Mapping[str, str]) -> None:
        """Put these after the totals, leaving out the empty ones."""
        self._figures = "".join(f", {name}={text}" for name, text in figures.items() if text)
        self._set_postfix()

    def _set_postfix(self) -> None:
        self._bar.set_postfix_str(f"solutions={self._solutions}{self._figures}", refresh=False)

    def write(self, line: str, stream: Any) -> None:
        """Write a line without tearing the bar."""
        self._bar.write(line, file=stream)

    def close(self) -> None:
        self._bar.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
