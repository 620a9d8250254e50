"""What the rest of fdcore may know about models and stores. None of it is public."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from fdcore.modelling.language.checks import describe
from fdcore.modelling.language.expression import IntVar
from fdcore.modelling.language.intake import flatten
from fdcore.modelling.lowering.scope import foreign, key_of
from fdcore.modelling.model import Model
from fdcore.modelling.queries.interface import Queries
from fdcore.modelling.store import Store
from fdcore.problem.flat import Problem
from fdcore.problem.query import Phase
from fdcore.store.flat_store import FlatStore

LinearRow = tuple[int, Sequence[int], Sequence[int], str, int]


def problem_of(source: Queries) -> Problem:
    """The live flat problem, without the objective. Copy it before changing it."""
    if not isinstance(source, Queries):
        raise TypeError(f"expected a Model, not {describe(source)}")
    return source._lowering.problem


def flat_id(source: Queries, variable: Any) -> int:
    if not isinstance(variable, IntVar):
        raise TypeError(f"expected a variable, not {describe(variable)}")
    lowering = source._lowering
    if not lowering.has(variable) and key_of(variable) not in lowering.scope.adopted:
        raise foreign(variable, lowering.scope.limits, "after this copy of the model")
    return lowering.flat_id(variable)


def flat_ids(source: Queries, variables: Any) -> list[int]:
    return [flat_id(source, variable) for variable in flatten([variables])]


def variables_by_id(source: Queries) -> dict[int, IntVar]:
    return source._lowering.scope.by_id()


def linear_rows(source: Queries) -> list[LinearRow]:
    """The unguarded rows, as (index in the problem, coefficients, variables, relation, bound)."""
    return [
        (index, row[1], row[2], row[3], row[4])
        for index, row in enumerate(problem_of(source).constraints)
        if row[0] == "linear" and row[5] is None
    ]


def derive(model: Model, problem: Problem, phases: Sequence[Phase] = ()) -> Model:
    """A model over the same variables that is solved as `problem`, by default with `phases`.

    `problem` extends the model's flat variables, and has the same solutions over them.
    """
    return model._with(model._lowering.copy(problem), phases)


def flat_store_of(store: Store) -> FlatStore:
    return store._workspace.flat_store
