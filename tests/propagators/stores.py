"""Short ways to set up a store for one hand-made case."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from fdcore.problem.flat import Problem, ranges_of
from fdcore.problem.options import Options
from fdcore.store.flat_store import FlatStore
from tests.harness import search_all


class Store:
    """A flat problem whose variables are given as integers, ranges or sets of values."""

    def __init__(self, **options: Any) -> None:
        self.problem = Problem()
        self.flat_store = FlatStore(self.problem, Options(**options))

    def variable(self, values: int | Iterable[int]) -> int:
        if isinstance(values, int):
            return self.problem.constant(values)
        if isinstance(values, range) and values.step == 1:
            return self.problem.add_variable(values[0], values[-1])
        return self.problem.add_variable_over(ranges_of(values))

    def variables(self, domains: Iterable[int | Iterable[int]]) -> list[int]:
        return [self.variable(values) for values in domains]

    def add(self, *constraint: Any) -> bool:
        """Post and propagate. Returns whether the store is consistent."""
        self.problem.add(*constraint)
        return self.flat_store.sync()

    def values(self, variable: int) -> list[int]:
        return list(self.flat_store.domain(variable))

    def bounds(self, variable: int) -> tuple[int, int]:
        domain = self.flat_store.domain(variable)
        return domain.min, domain.max

    def solutions(self, variables: Sequence[int]) -> list[tuple[int, ...]]:
        """All of them, after checking that learning finds the same."""
        found = search_all(self.flat_store, variables, learning=False)
        assert search_all(self.flat_store, variables, learning=True) == found
        return found
