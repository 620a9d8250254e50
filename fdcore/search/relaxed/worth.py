"""How much of the work branch and cut deserves."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fdcore.search.context import Context
    from fdcore.search.relaxed._branch_and_cut import BranchAndCut

# Rows say little of these, so they seldom give a bound or a solution.
_LOOSE_KINDS = frozenset(("no_overlap", "no_overlap_2d", "cumulative", "predicate", "propagator"))
_TRIAL, _TRIAL_PER_ITEM = 2_000_000, 500  # The work before it is judged.
_SPRINT = 50_000_000  # Most proofs come within this. Later, heuristics need their share too.
# By the part of the gap left by propagation that the bound has closed.
_SHARES = ((0.9, 16.0), (0.75, 6.0), (0.5, 1.0), (0.2, 0.25))
_LEAST_SHARE, _LASTING_SHARE = 0.03, 2.0


class Worth:
    """`share` is beside the 1 that other subsolvers have."""

    def __init__(self, context: Context) -> None:
        self.spent = 0
        self._context = context
        self._progress = 0.0
        self._trial = _TRIAL + _TRIAL_PER_ITEM * context.size
        self._first_bound = self._bound = self._spent_at_gain = 0
        self._first_share = 0.5 if context.objective is None else 8.0
        if not _LOOSE_KINDS.isdisjoint([each[0] for each in context.problem.constraints]):
            self._first_share /= 25
        self.share = self._adjusted(self._first_share)

    def begin(self, bound: int) -> None:
        self._first_bound = self._bound = bound

    def note_gain(self) -> None:
        self._spent_at_gain = self.spent

    def look(self, search: BranchAndCut) -> None:
        if search.bound > self._bound:
            self._bound = search.bound
            self.note_gain()
        if not self._progress <= search.progress < 1.2 * self._progress + 0.01:
            self._progress = search.progress
            self.note_gain()
        share = self._earned_share()
        if self.spent < self._trial and (search.is_at_root or self._bound > self._first_bound):
            share = max(share, self._first_share)
        elif self.spent > _SPRINT:
            share = min(share, _LASTING_SHARE)
        # Where the rows miss constraints, other searches branch better.
        sighted = 1 - search.blind_branches / (search.nodes + 10)
        share *= max(sighted, 0) ** 4
        # On a plateau, it is most often a better solution that is missing.
        freshness = (self._trial + self._spent_at_gain / 2) / (self.spent - self._spent_at_gain + 1)
        self.share = self._adjusted(min(share, max(share * freshness**2, share / 16)))

    def _earned_share(self) -> float:
        cost = self._context.pool.cutoff
        if self._context.objective is None:
            return self._first_share / 2
        if self._bound <= self._first_bound:
            return 0
        if cost is None:
            return min(self._first_share, 1)
        closed = (self._bound - self._first_bound) / max(cost - self._first_bound, 1)
        return next((share for least, share in _SHARES if closed >= least), 0)

    def _adjusted(self, share: float) -> float:
        if self._context.options.relaxation is True:
            return max(share, _LASTING_SHARE)
        # A given search has to find the solutions itself, so only the bound is of use.
        return max(share if self._context.query.is_free else min(share / 4, 1), _LEAST_SHARE)
