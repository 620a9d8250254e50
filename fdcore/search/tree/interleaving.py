"""Shares a free search between the heuristics that can lead it."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fdcore.search.tree._tree_search import TreeSearch

MODEL, WEIGHTS, ACTIVITY = "model", "weights", "activity"

_MEMORY = 0.8  # What a round leaves of the evidence from that leader's earlier rounds.
_HANDICAPS = {MODEL: 1.15, WEIGHTS: 1.15, ACTIVITY: 1.0}  # On the length of clauses.
_FAVOUR = 3  # The best gets this many times the dead ends of each other.


class Turns:
    """The one that learns the shortest clauses gets most. Without clauses they share equally."""

    def __init__(self, walk: TreeSearch, has_model: bool) -> None:
        self._walk = walk
        self._leaders = [MODEL, ACTIVITY, WEIGHTS] if has_model else [WEIGHTS, ACTIVITY]
        self._leader = self._leaders[0]
        self._literals = dict.fromkeys(self._leaders, 0.0)
        self._nogoods = dict.fromkeys(self._leaders, 0.0)
        self._credits = dict.fromkeys(self._leaders, 0.0)
        self._seen = (0, 0, 0)

    def next_leader(self) -> str:
        """Call at the end of each round."""
        walk, last, before = self._walk, self._leader, self._seen
        self._seen = (walk.literals, walk.nogoods, walk.dead_ends)
        literals, nogoods, dead_ends = (b - a for a, b in zip(before, self._seen, strict=True))
        self._literals[last] = _MEMORY * self._literals[last] + literals
        self._nogoods[last] = _MEMORY * self._nogoods[last] + nogoods
        shares = {leader: 1 for leader in self._leaders if walk.learns or leader != ACTIVITY}
        if walk.learns:
            shares[min(shares, key=self._clause_length)] = _FAVOUR
        self._credits[last] -= dead_ends
        for leader, share in shares.items():
            self._credits[leader] += dead_ends * share / sum(shares.values())
        self._leader = max(shares, key=self._credits.__getitem__)
        return self._leader

    def _clause_length(self, leader: str) -> float:
        return _HANDICAPS[leader] * self._literals[leader] / (self._nogoods[leader] or 1)
