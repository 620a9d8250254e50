"""Counts of the work that a store or a search has done."""

from __future__ import annotations


class Statistics:
    """Operation counts, and `time` in seconds."""

    __module__ = "fdcore"

    def __init__(self) -> None:
        self.nodes = 0  # Branches taken.
        self.failures = 0  # Failed propagations: the thesis's backtracks.
        self.propagations = 0  # Propagator runs, and domain changes passed on to compact lists.
        self.checks = 0  # Checks of functional constraints.
        self.solutions = 0
        self.restarts = 0
        self.nogoods = 0  # Clauses learned.
        self.pivots = 0  # Of the simplex.
        self.cuts = 0  # Rows that the relaxation derived.
        self.peak_depth = 0
        self.variables = 0
        self.propagators = 0
        self.time = 0.0

    def absorb(self, other: Statistics) -> None:
        """Add the work of a search that ran beside this one."""
        for name, value in vars(other).items():
            is_peak = name in ("peak_depth", "variables", "propagators", "time")
            mine = getattr(self, name)
            setattr(self, name, max(mine, value) if is_peak else mine + value)

    def __setstate__(self, counts: dict[str, float]) -> None:
        """A counter that is newer than the pickle starts at 0."""
        vars(self).update(vars(Statistics()) | counts)

    def __repr__(self) -> str:
        fields = (f"{name}={round(value, 4)}" for name, value in vars(self).items())
        return f"Statistics({', '.join(fields)})"
