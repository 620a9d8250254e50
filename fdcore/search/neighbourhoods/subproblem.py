"""States the free variables of a solution as a problem, with the others' values put in."""

from __future__ import annotations

from array import array
from itertools import compress, count
from operator import mul, ne

from fdcore.problem.flat import Problem
from fdcore.problem.signatures import SIGNATURES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

    from fdcore.problem.flat import Constraint, Ranges
    from fdcore.search.neighbourhoods.graph import Graph

_LONG_ROW = 12  # A longer one is read through its free variables, at no cost for the rest.


class Centre:
    """The solution whose neighbourhoods are searched, with the value of each long row."""

    def __init__(self, graph: Graph, ranges: dict[int, Ranges], values: Sequence[int]) -> None:
        self.values = array("q", values)
        self._graph, self._ranges = graph, ranges
        self._sums: dict[int, int] = {}
        self._columns: dict[int, list[tuple[int, int]]] = {}  # Long rows, with the coefficients.
        for index, row in enumerate(graph.constraints):
            if row[0].startswith("linear") and len(row[2]) > _LONG_ROW:
                self._sums[index] = sum(map(mul, row[1], map(values.__getitem__, row[2])))
                for coefficient, x in zip(row[1], row[2], strict=True):
                    self._columns.setdefault(x, []).append((index, coefficient))

    def move(self, changes: Iterable[tuple[int, int]]) -> None:
        values, sums = self.values, self._sums
        for x, value in changes:
            if step := value - values[x]:
                values[x] = value
                for index, coefficient in self._columns.get(x, ()):
                    sums[index] += coefficient * step

    def move_to(self, values: Sequence[int]) -> None:
        self.move([(x, values[x]) for x in compress(count(), map(ne, values, self.values))])

    def subproblem(
        self, free: Sequence[int], touched: Iterable[int], extra: Iterable[Constraint]
    ) -> Problem:
        """Its variable k is `free[k]`. `touched` is every constraint that has a free variable."""
        graph, values, problem = self._graph, self.values, Problem()
        ids = {x: k for k, x in enumerate(free)}
        problem.lower += [graph.lower[x] for x in free]
        problem.upper += [graph.upper[x] for x in free]
        for x in self._ranges.keys() & ids.keys():
            low, high = graph.lower[x], graph.upper[x]
            inside = [(max(a, low), min(b, high)) for a, b in self._ranges[x]]
            problem.ranges[ids[x]] = [(a, b) for a, b in inside if a <= b]
        parts: dict[int, list[tuple[int, int]]] = {}
        for x in free:
            for index, coefficient in self._columns.get(x, ()):
                parts.setdefault(index, []).append((coefficient, x))
        for index in touched:
            constraint = graph.constraints[index]
            if index in self._sums:
                terms = parts.get(index, [])
                fixed = self._sums[index] - sum(a * values[x] for a, x in terms)
                self._add_row(problem, ids, constraint, terms, fixed)
            else:
                self._add(problem, ids, constraint)
        for constraint in extra:
            self._add(problem, ids, constraint)
        return problem

    def _add(self, problem: Problem, ids: dict[int, int], constraint: Constraint) -> None:
        values, kind = self.values, constraint[0]
        if kind == "linear" or kind == "linear_reif":
            terms, fixed = [], 0
            for coefficient, x in zip(constraint[1], constraint[2], strict=True):
                if x in ids:
                    terms.append((coefficient, x))
                else:
                    fixed += coefficient * values[x]
            self._add_row(problem, ids, constraint, terms, fixed)
        elif kind == "clause":
            literals = []
            for literal in constraint[1]:
                x = literal if literal >= 0 else ~literal
                if x in ids:
                    literals.append(ids[x] if literal >= 0 else ~ids[x])
                elif values[x] == (literal >= 0):
                    return
            problem.constraints.append((kind, literals))
        else:
            pairs = zip(SIGNATURES[kind], constraint[1:], strict=True)
            arguments = [self._restated(problem, ids, *pair) for pair in pairs]
            problem.constraints.append((kind, *arguments))

    def _add_row(
        self,
        problem: Problem,
        ids: dict[int, int],
        row: Constraint,
        terms: list[tuple[int, int]],
        fixed: int,
    ) -> None:
        kind, _, _, relation, bound, literal = row
        if kind == "linear" and literal is not None and max(literal, ~literal) not in ids:
            if self.values[max(literal, ~literal)] != (literal >= 0):
                return
            literal = None
        elif literal is not None:
            literal = self._literal(problem, ids, literal)
        coefficients, xs = [a for a, _ in terms], [ids[x] for _, x in terms]
        problem.constraints.append((kind, coefficients, xs, relation, bound - fixed, literal))

    def _literal(self, problem: Problem, ids: dict[int, int], literal: int) -> int:
        """A variable is its own literal."""
        x = max(literal, ~literal)
        own = ids[x] if x in ids else problem.constant(self.values[x])
        return own if literal >= 0 else ~own

    def _restated(
        self, problem: Problem, ids: dict[int, int], letter: str, given: object
    ) -> object:
        if letter == "-" or given is None:
            return given
        if isinstance(given, int):
            return self._literal(problem, ids, given)
        return [self._literal(problem, ids, each) for each in given]  # type: ignore[attr-defined]
