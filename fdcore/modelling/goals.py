"""What a model asks `solve` to optimise."""

from __future__ import annotations

from typing import Any

from fdcore.modelling.language.checks import is_collection
from fdcore.modelling.language.expression import Operand, Scalar, operand
from fdcore.modelling.queries.interface import Queries


class Goals(Queries):
    """The part of `Model` that holds the objective."""

    _GOAL_FIELDS = ("_objective",)  # A copy of the model shares them, so none changes in place.

    def _begin_goals(self) -> None:
        self._objective = None

    def minimize(self, objective: Scalar | None) -> None:
        """Make `solve` look for the least value. This replaces any objective; None removes it."""
        self._objective = None if objective is None else (self._checked(objective), False)

    def maximize(self, objective: Scalar | None) -> None:
        """Make `solve` look for the greatest value."""
        self._objective = None if objective is None else (self._checked(objective), True)

    def _checked(self, objective: Scalar) -> Operand:
        """It is lowered for good only by `solve`, since the other queries ignore it."""
        if is_collection(objective):
            raise TypeError("the objective must be one expression: add an array up with fd.sum")
        item, lowering = operand(objective), self._lowering
        mark, flat_mark = lowering.mark(), lowering.problem.mark()
        try:
            lowering.variable_for(item)
        finally:
            lowering.forget(mark)
            lowering.problem.truncate(flat_mark)
        return item

    @property
    def objective(self) -> Operand | None:
        """The expression that `solve` minimises or maximises."""
        return None if self._objective is None else self._objective[0]

    def _goal_state(self) -> tuple[list[Any], dict[str, Any]]:
        """For a pickle: expressions, which are packed after the constraints, and plain fields."""
        if self._objective is None:
            return [], {"maximize": None}
        return [self._objective[0]], {"maximize": self._objective[1]}

    def _restore_goals(self, expressions: list[Any], state: dict[str, Any]) -> None:
        """Undo `_goal_state`, and take its expressions off the end of the list."""
        maximize = state["maximize"]
        self._objective = None if maximize is None else (expressions.pop(), maximize)

    def _goal_lines(self) -> list[str]:
        if self._objective is None:
            return []
        return [f"{'maximize' if self._objective[1] else 'minimize'} {self._objective[0]}"]
