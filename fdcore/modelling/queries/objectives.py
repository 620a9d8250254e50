"""What `solve` optimises: objectives in order of rank, and constraints that may be broken."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from fdcore.modelling.language import functions as fn
from fdcore.modelling.language.expression import Constraint, Operand

Number: TypeAlias = "int | float | Fraction"
Preference: TypeAlias = tuple[Constraint, Any]  # A constraint, and the cost of breaking it.
# The earlier preferences, and those of one call. Copies of a model share what they have in common.
Chain: TypeAlias = "tuple[Chain, Sequence[Preference]] | None"


class Goal(NamedTuple):
    """It never changes, so a copy of a model, a store and a result can all hold the same one."""

    ranks: tuple[Operand, ...] = ()
    maximize: bool = False
    chain: Chain = None

    def preferring(self, preferences: Sequence[Preference]) -> Goal:
        return self._replace(chain=(self.chain, preferences)) if preferences else self

    def preferences(self) -> list[Preference]:
        batches, link = [], self.chain
        while link is not None:
            link, batch = link
            batches.append(batch)
        return [preference for batch in reversed(batches) for preference in batch]

    def objectives(self) -> tuple[Operand, ...]:
        """The ranks, with the cost of the broken preferences counted against the first."""
        if self.chain is None:
            return self.ranks
        cost = fn.sum([~constraint * weight for constraint, weight in self.preferences()])
        if not self.ranks:
            return (cost,)
        first, *later = self.ranks
        return (first - cost if self.maximize else first + cost, *later)
