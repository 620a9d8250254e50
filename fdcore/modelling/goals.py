"""How a model or a store is told what to optimise."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any, Unpack

import numpy as np

from fdcore.errors import ModelError
from fdcore.modelling.language import functions as fn
from fdcore.modelling.language.checks import checked_name, is_collection
from fdcore.modelling.language.constants import describe
from fdcore.modelling.language.expression import Expression, Named, Operand, amount, condition
from fdcore.modelling.language.intake import check_labels, flatten, items_of
from fdcore.modelling.language.printing import abridged
from fdcore.modelling.lowering.statements import Lowering
from fdcore.modelling.queries import display, optimising
from fdcore.modelling.queries.asking import Keywords
from fdcore.modelling.queries.interface import Queries
from fdcore.modelling.queries.objectives import Goal, Lowered, Preference
from fdcore.modelling.queries.results import Result, Solutions


class Goals(Queries):
    """The objectives and preferences of a model or a store."""

    _GOAL_FIELDS = ("_objective",)  # A copy of the model shares them, so none changes in place.

    def _begin_goals(self) -> None:
        self._objective = Goal()

    def minimize(self, objective: Any, *later: Any) -> None:
        """Make `solve` look for the least value. Each later objective breaks the ties left so far.

        This replaces any objectives; None removes them. Preferences stay.
        """
        self._aim(objective, later, False)

    def maximize(self, objective: Any, *later: Any) -> None:
        """Like `minimize`, for the greatest values."""
        self._aim(objective, later, True)

    def _aim(self, first: Any, later: Sequence[Any], maximize: bool) -> None:
        ranks = () if first is None and not later else _objectives([first, *later])
        with self._rehearsal():
            lowered = Lowered(self._lowering, ranks)
        self._objective = Goal(ranks, maximize and bool(ranks), self._objective.chain, lowered)

    def prefer(self, *constraints: Any, weight: Any = 1, name: str | None = None) -> None:
        """Add constraints that may be broken, each at the cost `weight` to the first objective.

        `weight` may be an array that fits an array of constraints. A result lists what is `broken`.
        """
        preferences = _weighted(constraints, weight)
        if checked_name(name) is not None:
            preferences = [(Named("and", (item,), name), cost) for item, cost in preferences]
        with self._rehearsal():
            for item, _ in preferences:
                self._lowering.variable_for(item)
        self._objective = self._objective.preferring(preferences)

    def pareto(self, *objectives: Any, **options: Unpack[Keywords]) -> Solutions[Result]:
        """One solution for each trade-off between the objectives that no other beats, lazily.

        All are minimised, and they come in increasing order. Broken preferences add to the first.
        """
        if not objectives:
            raise TypeError("pareto needs the objectives to trade off, as in pareto(cost, delay)")
        goal = Goal(_objectives(objectives), chain=self._objective.chain)
        return Solutions(optimising.Optimiser(self._detached(options), goal).trade_offs())

    def _rehearsal(self) -> AbstractContextManager[None]:
        """For lowering a goal only to check it: the queries other than `solve` must not see it."""
        return _undone(self._lowering)

    @property
    def objective(self) -> Operand | None:
        """The first expression that `solve` optimises, with the cost of broken preferences."""
        return next(iter(self._objective.objectives()), None)

    def _goal_state(self) -> tuple[list[Any], dict[str, Any]]:
        """For a pickle: expressions, which are packed after the constraints, and plain fields."""
        goal, preferences = self._objective, self._objective.preferences()
        fields = {
            "maximize": goal.maximize,
            "ranks": len(goal.ranks),
            "weights": [weight for _, weight in preferences],
        }
        return [*goal.ranks, *(item for item, _ in preferences)], fields

    def _restore_goals(self, expressions: list[Any], state: dict[str, Any]) -> None:
        """Undo `_goal_state`, and take its expressions off the end of the list."""
        # Version 1 has one objective, or None for "maximize".
        ranks, weights = state.get("ranks", state["maximize"] is not None), state.get("weights", [])
        first = len(expressions) - ranks - len(weights)
        ours, expressions[first:] = expressions[first:], []
        goal = Goal(tuple(ours[:ranks]), bool(state["maximize"]))
        self._objective = goal.preferring(list(zip(ours[ranks:], weights, strict=True)))

    def _goal_lines(self) -> list[str]:
        goal = self._objective
        lines = [
            "..." if item is ... else f"prefer {item[0]!r} (weight {item[1]})"
            for item in abridged(goal.preferences())
        ]
        if goal.ranks:
            verb = "maximize" if goal.maximize else "minimize"
            lines.append(f"{verb} {', then '.join(map(str, goal.ranks))}")
        return lines

    def _repr_html_(self) -> str:
        title = f"{type(self).__name__}: {self._lowering.summary()}"
        return display.model_html(title, self._lowering, self._goal_lines())


@contextmanager
def _undone(lowering: Lowering) -> Iterator[None]:
    mark, flat_mark = lowering.mark(), lowering.problem.mark()
    try:
        yield
    finally:
        lowering.forget(mark)
        lowering.problem.truncate(flat_mark)


def _objectives(items: Sequence[Any]) -> tuple[Operand, ...]:
    if any(map(is_collection, items)):
        raise TypeError(
            "an objective must be one expression: add an array up with fd.sum, "
            "or give ranked objectives as separate arguments"
        )
    amounts = [amount(item, "an objective") for item in items]
    return tuple([item if isinstance(item, Expression | int) else fn.sum(item) for item in amounts])


def _weighted(constraints: Sequence[Any], weight: Any) -> list[Preference]:
    if not is_collection(weight):
        cost = _weight(weight)
        return [
            (condition(item), cost) for item in flatten(constraints, condition, "the constraints")
        ]
    subject = constraints[0] if len(constraints) == 1 else constraints
    items, weights = (
        items_of(subject, "the constraints", condition),
        items_of(weight, "weight", amount),
    )
    check_labels("prefer", subject, weight)
    try:
        weights = np.broadcast_to(weights, items.shape)
    except ValueError:
        raise ModelError(
            f"weights of shape {weights.shape} do not fit constraints of shape {items.shape}"
        ) from None
    return list(zip(map(condition, items.flat), map(_weight, weights.flat), strict=True))


def _weight(value: Any) -> Any:
    if isinstance(value, Expression):
        raise TypeError(f"weight must be a constant, not {describe(value)}")
    weight = amount(value, "weight")
    if weight < 0:
        raise ModelError(f"weight must be at least 0, not {weight}")
    return weight
