"""Shares a free search between the heuristics that can lead it."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fdcore.search.tree._tree_search import TreeSearch

MODEL, WEIGHTS, ACTIVITY = "model", "weights", "activity"

_MEMORY = 0.8  # What a round leaves of the evidence from that heuristic's earlier rounds.
_HANDICAPS = {MODEL: 1.15, WEIGHTS: 1.15, ACTIVITY: 1.0}  # On the length of clauses.
_FAVOUR = 3  # The best gets this many times the dead ends of each other.
_WEIGHTS_BEHIND_ACTIVITY = 0.2  # Its rounds also upset the activities, so it gets still less.


class Interleaving:
    """The one that learns the shortest clauses gets most. Without clauses they share equally."""

    def __init__(self, tree: TreeSearch, has_model: bool, is_clausal: bool) -> None:
        """Where there are hardly any constraints but clauses, weights add nothing to activity."""
        self._tree = tree
        self._weights_behind = _WEIGHTS_BEHIND_ACTIVITY / (50 if is_clausal else 1)
        self._heuristics = [MODEL, ACTIVITY, WEIGHTS] if has_model else [WEIGHTS, ACTIVITY]
        self._heuristic = self._heuristics[0]
        self._literals = dict.fromkeys(self._heuristics, 0.0)
        self._nogoods = dict.fromkeys(self._heuristics, 0.0)
        self._credits = dict.fromkeys(self._heuristics, 0.0)
        self._seen = (0, 0, 0)

    def next_heuristic(self) -> str:
        """Call at the end of each round."""
        tree, last, before = self._tree, self._heuristic, self._seen
        self._seen = (tree.literals, tree.nogoods, tree.dead_ends)
        literals, nogoods, dead_ends = (b - a for a, b in zip(before, self._seen, strict=True))
        self._literals[last] = _MEMORY * self._literals[last] + literals
        self._nogoods[last] = _MEMORY * self._nogoods[last] + nogoods
        shares = {
            heuristic: 1.0 for heuristic in self._heuristics if tree.learns or heuristic != ACTIVITY
        }
        if tree.learns:
            best = min(shares, key=self._clause_length)
            shares[best] = _FAVOUR
            if best == ACTIVITY:
                shares[WEIGHTS] = self._weights_behind
        self._credits[last] -= dead_ends
        for heuristic, share in shares.items():
            self._credits[heuristic] += dead_ends * share / sum(shares.values())
        self._heuristic = max(shares, key=self._credits.__getitem__)
        return self._heuristic

    def _clause_length(self, heuristic: str) -> float:
        return _HANDICAPS[heuristic] * self._literals[heuristic] / (self._nogoods[heuristic] or 1)
