"""Shares a free search between the model's own strategy and the solver's."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fdcore._walk import Walk

_MEMORY = 0.8  # What a round leaves of the evidence from that leader's earlier rounds.
_EDGE = 1.15  # The model's strategy leads only if its clauses are shorter by this factor.
_MODEL_SHARES = {True: 0.7, False: 0.2}  # Of the dead ends, by whether it leads.


class Turns:
    """The one that learns shorter clauses gets more turns. Without clauses they share equally."""

    def __init__(self, walk: Walk) -> None:
        self._walk = walk
        self._is_model = True
        self._literals = {True: 0.0, False: 0.0}
        self._nogoods = {True: 0.0, False: 0.0}
        self._model_credit = 0.0
        self._seen = (0, 0, 0)

    def is_model_next(self) -> bool:
        """Call at the end of each round."""
        walk, leader, before = self._walk, self._is_model, self._seen
        self._seen = (walk.literals, walk.nogoods, walk.dead_ends)
        literals, nogoods, dead_ends = (b - a for a, b in zip(before, self._seen, strict=True))
        self._literals[leader] = _MEMORY * self._literals[leader] + literals
        self._nogoods[leader] = _MEMORY * self._nogoods[leader] + nogoods
        share = 0.5
        if walk.learns and all(self._nogoods.values()):
            model, default = (self._literals[who] / self._nogoods[who] for who in (True, False))
            share = _MODEL_SHARES[model * _EDGE < default]
        self._model_credit += (share - leader) * dead_ends
        self._is_model = self._model_credit > 0
        return self._is_model
