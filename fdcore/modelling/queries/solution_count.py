"""`count`, which counts the independent parts of a problem apart and multiplies."""

from __future__ import annotations

from collections import Counter
from math import prod

from fdcore.modelling.queries.asking import Asking
from fdcore.modelling.queries.parts import Part, Parts
from fdcore.problem.query import Phase, Query
from fdcore.store.flat_store import FlatStore


def free_choices(asking: Asking, ids: list[int]) -> int:
    """A factor of the count that is known without search."""
    if not asking.workspace.settle(asking.limits):
        return 0
    return _sort_parts(Parts(asking.workspace.flat_store, asking.limits), set(ids))[0]


def _sort_parts(parts: Parts, counted: set[int]) -> tuple[int, list[Part]]:
    """The count of all parts that need no search, and the other parts."""
    sizes: Counter[int] = Counter()  # Multiplying a million factors in turn would be quadratic.
    searched = []
    for part in parts.parts:
        if not parts.is_free(part):
            searched.append(part)
        elif not counted.isdisjoint(part.variables):
            sizes[parts.domains[part.variables[0]].size] += 1
    return prod(size**times for size, times in sizes.items()), searched


def count(asking: Asking, ids: list[int]) -> int:
    query = asking.query(distinct=ids)
    if not asking.workspace.settle(asking.limits):
        return 0
    parts, counted = Parts(asking.workspace.flat_store, asking.limits), set(ids)
    total, searched = _sort_parts(parts, counted)
    if len(searched) == len(parts.parts) == 1:
        return _enumerate(asking, query, None, 1)
    problems = []
    for part in searched:
        problem, numbers = parts.isolate(part)
        problems.append((problem, _restricted(query, numbers, counted)))
    # No part is worth listing until each is known to have a solution.
    for problem, restricted in problems if len(problems) > 1 else ():
        flat_store = FlatStore(problem, asking.options)
        if asking.first(restricted.replace(distinct=None), flat_store) is None:
            return 0
    for problem, restricted in problems:
        total = _enumerate(asking, restricted, FlatStore(problem, asking.options), total)
    return total


def _restricted(query: Query, numbers: dict[int, int], counted: set[int]) -> Query:
    """The query for one part. A heuristic in Python knows only the old numbers, and is left out."""
    phases = [
        Phase([numbers[x] for x in p.variables if x in numbers], p.select, p.branch, p.sticky)
        for p in query.phases
        if not callable(p.select) and not callable(p.branch)
    ]
    return Query(distinct=[new for x, new in numbers.items() if x in counted], phases=phases)


def _enumerate(asking: Asking, query: Query, flat_store: FlatStore | None, factor: int) -> int:
    with asking.running(query, flat_store) as run:
        total = factor * sum(found for found, _ in asking.steps(run, 0))
        if not run.is_exhausted:
            raise asking.limits.error("the count", total)
    return total
