"""`count` and `supported`, which both work on the independent parts of a problem."""

from __future__ import annotations

from collections import Counter
from math import prod

from fdcore.domain import Domain
from fdcore.engine import Engine
from fdcore.errors import MemoryLimitError
from fdcore.flat import ranges_of
from fdcore.modelling.asking import Asking, out_of_time
from fdcore.modelling.flat_builder import complement
from fdcore.modelling.parts import Parts
from fdcore.query import Phase, Query

MOST_SUPPORTED = 10**6  # Values of one variable that `supported` will find one by one.
_MOST_IN_PASSING = 1000  # Values noted for one variable while the search is for another.


def count(asking: Asking, ids: list[int]) -> int:
    query = asking.query(distinct=ids)
    if not asking.workspace.settle(asking.deadline):
        return 0
    parts, counted = Parts(asking.workspace.engine), set(ids)
    sizes: Counter[int] = Counter()  # Multiplying a million factors in turn would be quadratic.
    searched = []
    for part in parts.parts:
        if not parts.is_free(part):
            searched.append(part)
        elif not counted.isdisjoint(part.variables):
            sizes[parts.domains[part.variables[0]].size] += 1
    total: int = prod(size**times for size, times in sizes.items())
    if len(searched) == len(parts.parts) == 1:
        return _enumerate(asking, query, None, 1)
    problems = []
    for part in searched:
        problem, numbers = parts.isolate(part)
        problems.append((problem, _restricted(query, numbers, counted)))
    # No part is worth listing until each is known to have a solution.
    for problem, restricted in problems if len(problems) > 1 else ():
        engine = Engine(problem, asking.options)
        if asking.first(restricted.replace(distinct=None), engine) is None:
            return 0
    for problem, restricted in problems:
        total = _enumerate(asking, restricted, Engine(problem, asking.options), total)
    return total


def _restricted(query: Query, numbers: dict[int, int], counted: set[int]) -> Query:
    """The query for one part. A heuristic in Python knows only the old numbers, and is left out."""
    phases = [
        Phase([numbers[x] for x in p.variables if x in numbers], p.select, p.branch, p.sticky)
        for p in query.phases
        if not callable(p.select) and not callable(p.branch)
    ]
    return Query(distinct=[new for x, new in numbers.items() if x in counted], phases=phases)


def _enumerate(asking: Asking, query: Query, engine: Engine | None, factor: int) -> int:
    with asking.running(query, engine) as run:
        total = factor * sum(found for found, _ in asking.steps(run, 0))
        if not run.is_exhausted:
            raise out_of_time("the count", total)
    return total


def supported(asking: Asking, ids: list[int]) -> list[Domain]:
    """Each search lists the values of one variable that no solution has shown so far."""
    workspace = asking.workspace
    query = asking.query(report=ids)
    if asking.first(query) is None:
        return [Domain(())] * len(ids)
    workspace.settle(asking.deadline)
    parts = Parts(workspace.engine)
    free = {x for part in parts.parts if parts.is_free(part) for x in part.variables}
    seen: dict[int, set[int]] = {
        x: set() for x in ids if x not in free and parts.domains[x].size > 1
    }
    for x, values in seen.items():
        if len(values) == parts.domains[x].size:
            continue
        with workspace.trial(asking.deadline):
            workspace.lowering.post_member(x, complement(ranges_of(values)), None)
            _gather(asking, query.replace(report=list(seen), distinct=[x]), seen, values)
    return [Domain(ranges_of(seen[x])) if x in seen else parts.domains[x] for x in ids]


def _gather(asking: Asking, query: Query, seen: dict[int, set[int]], wanted: set[int]) -> None:
    with asking.running(query) as run:
        for _, rows in asking.steps(run, len(seen)):
            cells = memoryview(rows).cast("q")
            for column, values in enumerate(seen.values()):
                if values is wanted or len(values) < _MOST_IN_PASSING:
                    values.update(cells[column :: len(seen)])
            if len(wanted) > MOST_SUPPORTED:
                raise MemoryLimitError(
                    f"a variable has over {MOST_SUPPORTED:,} supported values, which are found one "
                    "by one: leave it out, and minimize and maximize it to find its range"
                )
        if not run.is_exhausted:
            raise out_of_time("the list of supported values")
