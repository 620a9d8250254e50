"""Splits a propagated problem into parts that share no unfixed variable."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

from fdcore.domain import Domain
from fdcore.modelling.lowering.flat_builder import clipped, decide
from fdcore.modelling.queries.limits import Limits
from fdcore.problem.flat import Constraint, Problem
from fdcore.problem.signatures import SIGNATURES, scope
from fdcore.store.flat_store import FlatStore

T = TypeVar("T")
_ITEMS_PER_CLOCK = 1024


def _renamed(constraint: Constraint, rename: Callable[[int], int]) -> Constraint:
    def signed(flat: int) -> int:
        return rename(flat) if flat >= 0 else ~rename(~flat)

    result: list[Any] = [constraint[0]]
    for letter, argument in zip(SIGNATURES[constraint[0]], constraint[1:], strict=True):
        if letter != "-" and argument is not None:
            argument = tuple(map(signed, argument)) if letter.isupper() else signed(argument)
        result.append(argument)
    return tuple(result)


class Part:
    def __init__(self) -> None:
        self.variables: list[int] = []
        self.constraints: list[Constraint] = []


class Parts:
    """The solutions of the problem are all the ways to take one solution from each part."""

    def __init__(self, flat_store: FlatStore, limits: Limits) -> None:
        """The store is consistent and at its fixpoint."""
        self.flat_store = flat_store
        self.limits = limits
        problem = flat_store.problem
        self.domains: list[Domain] = [
            *map(flat_store.domain, self._timed(range(len(problem.lower))))
        ]
        self.lower = [domain.min for domain in self.domains]
        self.upper = [domain.max for domain in self.domains]
        self.parts = self._split(problem.constraints)

    def _timed(self, items: Iterable[T]) -> Iterator[T]:
        for place, item in enumerate(items, 1):
            if not place % _ITEMS_PER_CLOCK:
                self._check_clock()
            yield item

    def _check_clock(self) -> None:
        if self.limits.have_passed():
            raise self.limits.error("the split of the model into independent parts")

    def _is_open(self, x: int) -> bool:
        return self.lower[x] < self.upper[x]

    def _split(self, constraints: Sequence[Constraint]) -> list[Part]:
        leaders = list(range(len(self.lower)))

        def leader(x: int) -> int:
            while leaders[x] != x:
                leaders[x] = leaders[leaders[x]]
                x = leaders[x]
            return x

        anchored = []
        for constraint in self._timed(constraints):
            xs = [x for x in scope(constraint) if self._is_open(x)]
            if xs and not self._holds_within_bounds(constraint):
                anchored.append((xs[0], constraint))
                first = leader(xs[0])
                for x in xs:
                    leaders[leader(x)] = first
        parts: dict[int, Part] = {}
        for x in filter(self._is_open, self._timed(range(len(leaders)))):
            if leader(x) not in parts:
                parts[leader(x)] = Part()
            parts[leader(x)].variables.append(x)
        for x, constraint in anchored:
            parts[leader(x)].constraints.append(constraint)
        return list(parts.values())

    def _is_true(self, literal: int) -> bool:
        return self.lower[literal] == 1 if literal >= 0 else self.upper[~literal] == 0

    def _holds_within_bounds(self, constraint: Constraint) -> bool:
        kind = constraint[0]
        if kind == "clause":
            return any(map(self._is_true, constraint[1]))
        if kind not in ("linear", "member"):
            return False
        if constraint[-1] is not None and self._is_true(~constraint[-1]):
            return True
        if kind == "member":
            return False
        _, weights, xs, relation, bound, _ = constraint
        ends = [
            sorted((weight * self.lower[x], weight * self.upper[x]))
            for weight, x in zip(weights, xs, strict=True)
        ]
        interval = sum(low for low, _ in ends), sum(high for _, high in ends)
        return decide(interval, relation, bound) is True

    def is_free(self, part: Part) -> bool:
        """Whether its variables share one domain, each value of which is a solution of the part."""
        if not part.constraints:
            return True
        self._check_clock()
        if any(
            constraint[0] not in ("view", "linear", "member") for constraint in part.constraints
        ):
            return False
        views = {x: self.flat_store.kernel.view_of(x) for x in part.variables}
        if len({root for root, _, _ in views.values()}) > 1:
            return False
        return all(self._holds_throughout(constraint, views) for constraint in part.constraints)

    def _holds_throughout(self, constraint: Constraint, views: dict[int, Any]) -> bool:
        if constraint[0] == "member":
            ranges = constraint[2]
            runs = self.domains[constraint[1]].runs
            return all(clipped(ranges, *run) == (run,) for run in runs)
        if constraint[0] == "view":
            _, y, scale, x, offset = constraint
            constraint = ("linear", (1, -scale), (y, x), "==", offset, None)
        _, weights, xs, relation, bound, _ = constraint
        slope = 0  # The row becomes `slope * root relation bound`.
        for weight, x in zip(weights, xs, strict=True):
            _, scale, offset = views.get(x) or (None, 0, self.lower[x])
            slope, bound = slope + weight * scale, bound - weight * offset
        x, (_, scale, offset) = next(iter(views.items()))
        if relation == "!=" and slope:
            return bool(bound % slope) or scale * (bound // slope) + offset not in self.domains[x]
        low, high = sorted(
            slope * ((end - offset) // scale) for end in (self.lower[x], self.upper[x])
        )
        return decide((low, high), relation, bound) is True

    def isolate(self, part: Part) -> tuple[Problem, dict[int, int]]:
        """The part as a problem of its own, and the new number of each of its variables."""
        self._check_clock()
        whole, problem = self.flat_store.problem, Problem()
        numbers = {
            x: problem.add_variable_over(clipped(whole.domain(x), self.lower[x], self.upper[x]))
            for x in part.variables
        }

        def rename(x: int) -> int:
            return numbers[x] if x in numbers else problem.constant(self.lower[x])

        problem.constraints += [_renamed(constraint, rename) for constraint in part.constraints]
        return problem, numbers
