"""What `solve` optimises: objectives in order of rank, and constraints that may be broken."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from fdcore.modelling.language import functions as fn
from fdcore.modelling.language.expression import Constraint, Operand
from fdcore.modelling.lowering.objectives import Scaled, objective_for
from fdcore.modelling.lowering.statements import Lowering

Number: TypeAlias = "int | float | Fraction"
Preference: TypeAlias = tuple[Constraint, Any]  # A constraint, and the cost of breaking it.
# The earlier preferences, and those of one call. Copies of a model share what they have in common.
Chain: TypeAlias = "tuple[Chain, Sequence[Preference]] | None"


class Lowered:
    """What objectives add to a flat problem, recorded so that `solve` need not work it out again.

    A problem only grows while it has the goal, so the record fits until it gains a variable.
    """

    __slots__ = ("_constraints", "_domains", "_first", "_starts", "ranks")

    def __init__(self, lowering: Lowering, objectives: Sequence[Operand]) -> None:
        problem, known = lowering.problem, len(lowering.scope.ids)
        first, start = problem.mark()
        self.ranks: list[Scaled] = []
        self._starts = []
        for item in objectives:
            self._starts.append(len(problem.constraints) - start)
            self.ranks.append(objective_for(lowering, item))
        self._domains = [problem.domain(flat) for flat in range(first, len(problem.lower))]
        self._constraints = problem.constraints[start:]
        self._first = first if len(lowering.scope.ids) == known else None  # A store took one in.

    def replay(self, lowering: Lowering, objectives: Sequence[Operand]) -> bool:
        """Add the same again, if it fits."""
        problem = lowering.problem
        if len(problem.lower) != self._first:
            return False
        lowering.statements += objectives
        lowering.starts.extend([len(problem.constraints) + start for start in self._starts])
        for ranges in self._domains:
            problem.add_variable_over(ranges)
        problem.constraints += self._constraints
        return True


class Goal(NamedTuple):
    """It never changes, so a copy of a model, a store and a result can all hold the same one."""

    ranks: tuple[Operand, ...] = ()
    maximize: bool = False
    chain: Chain = None
    lowered: Lowered | None = None  # Of `ranks`.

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
