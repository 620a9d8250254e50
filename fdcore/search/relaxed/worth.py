"""How much of the work branch and cut deserves."""

from __future__ import annotations

from fdcore.problem.flat import RESOURCES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fdcore.problem.flat import Constraint, Problem
    from fdcore.search.context import Context
    from fdcore.search.relaxed._branch_and_cut import BranchAndCut

# One of these makes a relaxation unlikely to give either a bound or a solution.
_OPAQUE_KINDS = frozenset((*RESOURCES, "no_overlap_2d", "reservoir", "predicate", "propagator"))
# Many of these do. So do rows under a condition, and disequations.
_LOOSE_KINDS = frozenset(("times", "div", "mod", "floor_div", "floor_mod", "var_element", "xor"))
_SAMPLES = 500
_SIZE_AT_EVEN_SHARE = 100_000

_TRIAL, _TRIAL_PER_ITEM = 2_000_000, 300  # The work before it is judged.
_SPRINT = 100_000_000  # Most proofs come within this. Later, heuristics need their share too.
_SOON = 400_000_000  # A tree that promises to close within this much work is worth a push.
# By the part of the gap left by propagation that the bound has closed.
_SHARES = ((0.9, 16.0), (0.75, 6.0), (0.5, 1.5), (0.2, 0.25))
_LEAST_SHARE, _LASTING_SHARE, _PUSHED_SHARE = 0.03, 2.0, 4.0


def _is_loose(constraint: Constraint) -> bool:
    if constraint[0] == "linear":
        return constraint[5] is not None or constraint[3] == "!="
    if constraint[0] == "linear_reif":
        return len(constraint[2]) > 1  # Otherwise it only names an atom.
    return constraint[0] in _LOOSE_KINDS


def is_mostly_linear(problem: Problem) -> bool:
    """Whether its kinds of constraint promise a strong bound on an objective."""
    return _first_share(problem, True) > 1


def _first_share(problem: Problem, has_objective: bool) -> float:
    if problem.of_kinds(_OPAQUE_KINDS):
        return 0.3 if has_objective else _LEAST_SHARE
    sample = problem.constraints[:: 1 + len(problem.constraints) // _SAMPLES]
    is_loose = 5 * sum(map(_is_loose, sample)) > len(sample)
    if has_objective:
        return 1.0 if is_loose else 8.0
    if 5 * sum(each[0] == "clause" for each in sample) > 4 * len(sample):
        return _LEAST_SHARE  # Halves satisfy every clause.
    return 0.1 if is_loose else 0.5


class Worth:
    """`share` is beside the 1 that other subsolvers have."""

    def __init__(self, context: Context) -> None:
        self.spent = 0
        self._context = context
        self._trial = _TRIAL + _TRIAL_PER_ITEM * context.size
        self._first_bound = self._bound = self._spent_at_gain = 0
        self._trusted_until = 0  # It has lately found the best solution.
        self._progress = 0.0
        self._first_share = _first_share(context.problem, context.objective is not None)
        self.share = self._adjusted(self._first_share)

    def begin(self, bound: int) -> None:
        self._first_bound = self._bound = bound

    def note_solution(self) -> None:
        self._spent_at_gain, self._trusted_until = self.spent, self.spent + self._trial // 2

    def look(self, search: BranchAndCut) -> None:
        if search.bound > self._bound:
            self._bound, self._spent_at_gain = search.bound, self.spent
        if not self._progress <= search.progress < 1.2 * self._progress + 0.01:
            self._progress, self._spent_at_gain = search.progress, self.spent
        share = self._earned_share()
        if self.spent < self._trial and (self._bound > self._first_bound or not search.root_solves):
            share = max(share, self._first_share)
        elif share >= 1 and self.spent < search.progress * _SOON:
            share = max(share, _PUSHED_SHARE)
        elif self.spent > _SPRINT:
            share = min(share, _LASTING_SHARE)
        # Where the rows miss constraints, other searches branch better.
        share *= max(1 - search.blind_branches / (search.nodes + 10), 0) ** 4
        # On a plateau, it is most often a better solution that is missing.
        freshness = (self._trial + self._spent_at_gain / 2) / (self.spent - self._spent_at_gain + 1)
        share *= max(min(freshness, 1) ** 2, 1 / 16)
        if self.spent < self._trusted_until:
            share = max(share, min(self._first_share, 1))
        self.share = self._adjusted(share)

    def _earned_share(self) -> float:
        cost = self._context.pool.cutoff
        if self._context.objective is None:
            return self._first_share / 2
        if cost is None and self._bound > self._first_bound:
            return min(self._first_share, 1)
        gap = 1 if cost is None else max(cost - self._first_bound, 1)
        closed = (self._bound - self._first_bound) / gap
        earned = next((share for least, share in _SHARES if closed >= least), 0)
        return max(earned, self._first_share / 16)

    def _adjusted(self, share: float) -> float:
        if self._context.options.relaxation is True:
            return max(share, _LASTING_SHARE)
        if self._context.pool.cutoff is None:  # Loading a large problem must not delay a solution.
            share = min(share, max(_SIZE_AT_EVEN_SHARE / self._context.size, 0.25))
        # A given search has to find the solutions itself, so only the bound is of use.
        return max(share if self._context.query.is_free else min(share / 16, 0.2), _LEAST_SHARE)
