"""`learning="auto"`: watches whether clauses pay, and switches learning off and on.

A conflict costs 3 to 20 times as much with learning. What it buys shows in the walk's `savings`:
levels jumped over, and old clauses that take part in new conflicts. A clause costs in proportion
to its length, so the measure is savings per learned literal. All counts are of operations, so a
search takes the same course on every machine.
"""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fdcore._walk import Walk

_CREDIT = 0.3  # Savings granted to every clause, so that short ones pass before any is reused.
_LITERALS_PER_SOLUTION = 16  # Listing a solution gains nothing, but is slower while learning.
_FIRST_WINDOW, _LONGEST_WINDOW = 16, 8192  # Dead ends between verdicts.


class Terms:
    """What learning has to show, and how long it rests when it does not.

    bar:   the savings per literal to reach once `trial` dead ends have passed. Before that it is
           lower, since no clause can be reused until there are some.
    grace: the work before the first verdict.
    rest:  the work without learning, as a multiple of the spell with it.
    """

    def __init__(self, bar: float, trial: int, grace: int, rest: int) -> None:
        self.bar, self.trial, self.grace, self.rest = bar, trial, grace, rest


# Where the order of the search is given, clauses can only prune.
GIVEN_ORDER = Terms(bar=0.085, trial=500, grace=0, rest=40)
# In a free search they also lead it, which the savings do not show.
FREE_ORDER = Terms(bar=0.055, trial=2000, grace=5_000_000, rest=2)


class Switch:
    def __init__(self, walk: Walk, terms: Terms) -> None:
        self._walk, self._terms = walk, terms
        self._grace = terms.grace
        self._rest_until = 0
        self.is_proven = False  # This spell of learning has passed its trial.
        self._begin_spell()

    def _begin_spell(self) -> None:
        walk = self._walk
        self._first_work, self._first_dead_end = walk.work, walk.dead_ends
        self._seen = self._totals()
        self.next_look = walk.dead_ends + _FIRST_WINDOW

    def _totals(self) -> tuple[float, int]:
        walk = self._walk
        listed = walk.solutions if walk.is_enumerating else 0
        savings = walk.savings + _CREDIT * walk.nogoods
        return savings, walk.literals + _LITERALS_PER_SOLUTION * listed

    def look(self) -> None:
        """Call when the walk has reached `next_look` dead ends."""
        walk = self._walk
        work, dead_ends = walk.work - self._first_work, walk.dead_ends - self._first_dead_end
        if not walk.learns:
            if walk.work < self._rest_until:
                ahead = (self._rest_until - walk.work) * dead_ends // (work + 1)
                self.next_look = walk.dead_ends + _FIRST_WINDOW + min(ahead, 8 * dead_ends)
                return
            walk.learns = True
            self._begin_spell()
        elif work < self._grace or self._has_paid(dead_ends):
            self.is_proven = dead_ends >= self._terms.trial
            self.next_look = walk.dead_ends + min(dead_ends, _LONGEST_WINDOW)
        else:
            self._rest_until = walk.work + self._terms.rest * min(work, self._longest_spell())
            self._grace *= 2
            walk.learns = self.is_proven = False
            self._begin_spell()

    def _longest_spell(self) -> int:
        """A spell that paid for long does not earn a long rest: only its last window counts."""
        walk = self._walk
        work, dead_ends = walk.work - self._first_work, walk.dead_ends - self._first_dead_end
        return max(2 * self._grace, work * self._terms.trial // dead_ends)

    def _has_paid(self, dead_ends: int) -> bool:
        before, self._seen = self._seen, self._totals()
        savings, literals = self._seen[0] - before[0], self._seen[1] - before[1]
        maturity: float = min(1.0, dead_ends / self._terms.trial) ** 0.5
        return savings >= self._terms.bar * maturity * literals
