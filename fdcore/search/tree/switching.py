"""`learning="auto"`: watches whether clauses pay, and switches learning off and on.

A conflict costs 3 to 20 times as much with learning. What it buys shows in the search's `savings`:
levels jumped over, and old clauses that take part in new conflicts. A clause costs in proportion
to its length, and reaches further the fewer of the open levels it involves. So the *return* is
savings per learned literal, times depth over glue. All are counts of operations, so a search
takes the same course on every machine.
"""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fdcore.search.tree._tree_search import TreeSearch

_CREDIT = 0.3  # Savings granted to every clause, so that short ones pass before any is reused.
# A listed solution, or a level too long to explain, gains nothing but is slower while learning.
_LITERALS_PER_WASTE = 64
_USUAL_OVERHEAD = 3.5  # The bar is for learning that makes a dead end this much dearer.
_FIRST_WINDOW, _LONGEST_WINDOW = 8, 8192  # Dead ends between verdicts.


class Terms:
    """What learning has to show, and how long it rests when it does not.

    first_rest: the work before it is first tried. Easy problems are solved sooner without it.
    bar:        the return to reach after `trial` dead ends. Before that it is lower, since no
                clause can be reused until there are some.
    grace:      the work before the first verdict. It doubles with each spell.
    rest:       the work without learning, as a multiple of that of a clearly failed trial.
    """

    def __init__(self, first_rest: int, bar: float, trial: int, grace: int, rest: int) -> None:
        self.first_rest = first_rest
        self.bar = bar
        self.trial = trial
        self.grace = grace
        self.rest = rest


# Where the order of the search is given, clauses can only prune.
GIVEN_ORDER = Terms(first_rest=100_000, bar=0.13, trial=1000, grace=0, rest=40)
# In a free search they also lead it, which the return does not show.
FREE_ORDER = Terms(first_rest=400_000, bar=0.10, trial=2000, grace=5_000_000, rest=2)


class Switch:
    """Call `look` when the search has met `next_look` dead ends."""

    def __init__(self, tree: TreeSearch, terms: Terms) -> None:
        self._tree, self._terms = tree, terms
        self._grace = terms.grace
        self._least_rest = 1
        self._rest_until = tree.work + terms.first_rest
        self._usual_cost = 0.0  # Of a dead end with learning, judging by the last rest.
        self.is_growing = terms.grace > 0  # Each spell and each rest is longer than the last.
        self.spells = 0  # Of learning, begun so far.
        self.is_proven = False  # This spell has passed its trial.
        self._begin()

    def _begin(self) -> None:
        tree = self._tree
        self._first_work, self._first_dead_end = tree.work, tree.dead_ends
        self._seen = self._totals()
        self.next_look = tree.dead_ends + _FIRST_WINDOW

    def look(self) -> None:
        tree = self._tree
        work, dead_ends = tree.work - self._first_work, tree.dead_ends - self._first_dead_end
        if not tree.learns and tree.work < self._rest_until:
            ahead = (self._rest_until - tree.work) * dead_ends // (work + 1)
            self.next_look = tree.dead_ends + _FIRST_WINDOW + min(ahead, 8 * dead_ends)
        elif not tree.learns:
            self._usual_cost = _USUAL_OVERHEAD * work / dead_ends
            tree.learns = True
            self.spells += 1
            self._begin()
        else:
            self._judge(work, dead_ends)

    def _judge(self, work: int, dead_ends: int) -> None:
        tree, terms = self._tree, self._terms
        merit = 1.0 if work < self._grace else self._merit(work / dead_ends)
        if merit**2 >= min(1.0, dead_ends / terms.trial):
            self.is_proven = 2 * dead_ends >= terms.trial
            self.next_look = tree.dead_ends + min(dead_ends, _LONGEST_WINDOW)
            return
        # A spell that paid for a long time does not earn a long rest. Nor does a near miss:
        # needless learning costs a small factor, while its absence can cost any.
        trial_work = min(work, max(2 * self._grace, work * terms.trial // dead_ends))
        rest = terms.rest * min(1.0, 2 * (1 - merit)) ** 2
        self._rest_until = tree.work + int(max(rest, self._least_rest) * trial_work)
        if self.is_proven and not self.is_growing:
            self._least_rest *= 2  # Its restart may have lost ground, so rests must grow.
        self._grace *= 2
        tree.learns = self.is_proven = False
        self._begin()

    def _totals(self) -> tuple[float, int, int, int]:
        tree = self._tree
        listed = tree.solutions if tree.is_enumerating else 0
        literals = tree.literals + _LITERALS_PER_WASTE * (listed + tree.abandoned)
        return tree.savings + _CREDIT * tree.nogoods, literals, tree.depths, tree.glues

    def _merit(self, cost: float) -> float:
        """The return since the last verdict, over the bar for dead ends that cost this much."""
        before, self._seen = self._seen, self._totals()
        savings, literals, depths, glues = (b - a for a, b in zip(before, self._seen, strict=True))
        if not literals:
            return 1.0
        dearness = cost / self._usual_cost if self._usual_cost else 1.0
        bar: float = self._terms.bar * max(max(dearness, 0.5) ** 0.5, dearness / 2)
        return savings / literals * (depths + 1) / (glues + 1) / bar
