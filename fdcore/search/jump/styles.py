"""The ways to walk. None is best on every kind of problem, so they compete for work."""

from __future__ import annotations

_PLAIN = {
    "depth": 0,  # The most repairs that may follow a move.
    "breadth": 16,  # The most moves that are compared for one repair.
    # In weighting:
    "tolerance": 0.5,  # A repair is made if it does less harm than this many increments.
    "urgency": 1.0,  # How fast the cost gains weight.
    # In annealing:
    "deep": 0.0,  # The share of moves that may have more than one repair.
    "greed": 0.15,  # The share of moves that are chosen to lower the cost.
    "focus": 0.0,  # The share of moves that are repairs.
    "stiffness": 0.0,  # By what share a weight grows when a repair is refused.
    "laxity": 0.0,  # How many nodes may stay violated, over the square root of their number.
}
_ALWAYS = 1e9


class Style:
    def __init__(self, is_annealing: bool, **settings: float) -> None:
        self.is_annealing = is_annealing
        self.settings = _PLAIN | settings
        self.spent = 0.0  # Work, of which a round that gained counts less.


def for_feasibility() -> list[Style]:
    return [Style(False, breadth=24), Style(False, depth=3), Style(False, tolerance=_ALWAYS)]


def for_cost(terms: int) -> list[Style]:
    """A cost of few terms, such as a maximum, has no slope that annealing could follow."""
    under_cutoff = Style(False, depth=2, urgency=1000)
    restless = Style(False, tolerance=_ALWAYS)
    if terms <= 3:
        return [under_cutoff, restless, Style(False, depth=3, urgency=0.1)]
    return [
        Style(True, depth=6, deep=0.3, focus=0.2, stiffness=0.005, laxity=0.15),
        restless,
        Style(True, depth=6, deep=0.3, focus=0.02, stiffness=0.1, laxity=0.15),
        under_cutoff,
        Style(True, depth=20, deep=0.08, greed=0.4, focus=0.15, stiffness=0.02, laxity=0.3),
    ]
