"""The progress bar of `progress=True`, in a terminal or a notebook."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Self

if TYPE_CHECKING:
    from fdcore.statistics import Statistics

# The size of a search tree is unknown until the end, so there is no percentage.
_FORMAT = "{desc}: {n_fmt} nodes [{elapsed}, {rate_noinv_fmt}{postfix}]"


class ProgressBar:
    """Shows nodes, solutions and the best objective on standard error, and stays when closed."""

    def __init__(self) -> None:
        with warnings.catch_warnings():
            # A notebook without ipywidgets gets the text bar, which needs no apology.
            warnings.filterwarnings("ignore", message="IProgress not found")
            from tqdm.auto import tqdm

        self._bar = tqdm(
            desc="fdcore", unit=" nodes", unit_scale=True, bar_format=_FORMAT, miniters=0
        )
        self._earlier_nodes = self._earlier_solutions = self._solutions = 0

    def start_search(self) -> None:
        """One query can take many searches, each with statistics of its own. They add up."""
        self._earlier_nodes, self._earlier_solutions = self._bar.n, self._solutions

    def update(self, statistics: Statistics, objective: int | None = None) -> None:
        """Show the totals so far. The display is redrawn ten times a second at most."""
        best = "" if objective is None else f", best={objective}"
        self._solutions = self._earlier_solutions + statistics.solutions
        self._bar.set_postfix_str(f"solutions={self._solutions}{best}", refresh=False)
        self._bar.update(self._earlier_nodes + statistics.nodes - self._bar.n)

    def close(self) -> None:
        self._bar.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
