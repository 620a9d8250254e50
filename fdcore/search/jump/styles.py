"""The ways to walk. None is best on every kind of problem, so they compete for work."""

from __future__ import annotations


class Style:
    """One way to walk, and how it has done.

    depth:      the most repairs that may follow a move.
    breadth:    the most moves that are compared for one repair.
    tolerance:  in weighting, a repair is made if it does less harm than this many increments.
    urgency:    in weighting, how fast the cost gains weight. In annealing, the share of moves that
                are chosen to lower it.
    focus:      in annealing, the share of moves that are repairs.
    stiffness:  in annealing, by what share a weight grows when a repair is refused.
    """

    def __init__(
        self,
        is_annealing: bool,
        depth: int,
        breadth: int = 16,
        tolerance: float = 0,
        urgency: float = 1,
        focus: float = 0,
        stiffness: float = 0,
    ) -> None:
        self.is_annealing = is_annealing
        self.settings = {
            "depth": depth, "breadth": breadth, "tolerance": tolerance, "urgency": urgency,
            "focus": focus, "stiffness": stiffness,
        }  # fmt: skip
        self.rounds = 0
        self.spent = 0.0  # Work, of which a round that brought a better solution counts less.


def for_feasibility() -> list[Style]:
    return [
        Style(False, depth=0, breadth=24, tolerance=0.5),
        Style(False, depth=3, tolerance=0.5),
        Style(False, depth=0, tolerance=1e9),
    ]


def for_cost() -> list[Style]:
    return [
        Style(True, depth=6, urgency=0.15, focus=0.3, stiffness=0.02),
        Style(False, depth=0, tolerance=1e9),
        Style(True, depth=6, urgency=0.15, focus=0.08, stiffness=0.015),
        Style(False, depth=3, tolerance=0.5, urgency=0.1),
        Style(True, depth=1, urgency=0.3, focus=0.15, stiffness=0.01),
    ]
