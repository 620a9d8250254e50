"""What the scheduler asks of a search method."""

from __future__ import annotations

from fdcore.statistics import Statistics


class Subsolver:
    """It is given counted work, and reports solutions, bounds and proofs to a `Pool`.

    Its module has a function `create(context)`, which returns one, or None if the problem does
    not suit it. A line in `portfolio.METHODS` names that module.
    """

    name = ""
    is_finished = False  # It has nothing more to give.
    share = 1.0  # Its claim on the work, beside the others. It may change this as it goes.
    proves = False  # It can end the search, so it keeps its share even while it finds nothing.

    @property
    def is_ready(self) -> bool:
        """False while it waits for something from the pool, such as a first solution."""
        return True

    def advance(self, work: int) -> int:
        """Do about this much work, in units of about 10 ns, and return how much that was."""
        raise NotImplementedError

    def statistics(self) -> Statistics:
        return Statistics()

    def close(self) -> None:
        """Give back what it holds. Only `statistics` is called afterwards."""
