"""`supported`: the values that each variable has in some solution."""

from __future__ import annotations

from random import Random

from fdcore.domain import Domain
from fdcore.errors import MemoryLimitError
from fdcore.modelling.lowering.flat_builder import Interval, complement
from fdcore.modelling.queries.asking import Asking
from fdcore.modelling.queries.parts import Parts
from fdcore.problem.flat import ranges_of
from fdcore.problem.query import Phase, Query

MOST_SUPPORTED = 10**6  # Values of one variable that are found one by one.
MANY_VALUES = 1000  # With more than this, a variable's values are first sought in whole ranges.
_FEW_VARIABLES = 2


def supported(asking: Asking, ids: list[int]) -> list[Domain]:
    """Each search lists the values of one variable that no solution has shown so far."""
    workspace = asking.workspace
    query = asking.query(report=ids).replace(known_solution=None)  # Later searches exclude it.
    if asking.first(query) is None:
        return [Domain(())] * len(ids)
    workspace.settle(asking.limits)
    parts = Parts(workspace.flat_store, asking.limits)
    domains = parts.domains
    free = {x for part in parts.parts if parts.is_free(part) for x in part.variables}
    seen: dict[int, set[int]] = {x: set() for x in ids if x not in free and domains[x].size > 1}
    _follow_hints(asking, query, seen, domains)
    for x, values in seen.items():
        if len(values) == domains[x].size:
            continue
        known = []
        if domains[x].size > MANY_VALUES:
            sure = [_free_values(asking, x, branch) for branch in ("reverse_split", "split")]
            if any(domain.size == domains[x].size for domain in sure):
                continue
            known = [run for domain in sure if domain.step == 1 for run in domain.runs]
        with workspace.trial(asking.limits):
            workspace.lowering.post_member(x, complement(_union(known, values)), None)
            _gather(asking, query.replace(report=list(seen), distinct=[x]), seen, values)
        domains[x] = Domain(_union(known, values))
    return [domains[x] for x in ids]


def _follow_hints(
    asking: Asking, query: Query, seen: dict[int, set[int]], domains: list[Domain]
) -> None:
    """Aim every variable at a new value at once, for as long as that finds several a time."""
    generator = Random(0)
    unseen = {x: list(domains[x]) for x in seen if domains[x].size <= MANY_VALUES}
    while len(unseen) > _FEW_VARIABLES:
        hint = {x: generator.choice(values) for x, values in unseen.items()}
        row = asking.first(query.replace(report=list(unseen), hint=hint))
        news = 0
        for x, value in zip(list(unseen), memoryview(row or b"").cast("q"), strict=True):
            if value not in seen[x]:
                news += 1
                seen[x].add(value)
                unseen[x].remove(value)
            if not unseen[x]:
                del unseen[x]
        if news <= _FEW_VARIABLES:
            return


def _union(ranges: list[Interval], values: set[int]) -> list[Interval]:
    merged: list[Interval] = []
    for low, high in sorted(ranges + ranges_of(values)):
        if merged and low <= merged[-1][1] + 1:
            merged[-1] = (merged[-1][0], max(merged[-1][1], high))
        else:
            merged.append((low, high))
    return merged


def _free_values(asking: Asking, x: int, branch: str) -> Domain:
    """What `x` can be while the user's other variables keep the values of one solution."""
    workspace, flat_store = asking.workspace, asking.workspace.flat_store
    root = flat_store.kernel.view_of(x)[0]
    others = [y for y in workspace.lowering.scope.ids if flat_store.kernel.view_of(y)[0] != root]
    row = asking.first(Query(others, phases=[Phase([x], branch=branch)]))
    with workspace.trial(asking.limits):
        for y, value in zip(others, memoryview(row or b"").cast("q"), strict=True):
            workspace.lowering.post_row({y: 1}, "==", value, None)
        workspace.settle(asking.limits)
        parts = Parts(flat_store, asking.limits)
        is_free = all(parts.is_free(part) for part in parts.parts if x in part.variables)
        return parts.domains[x] if is_free else Domain(())


def _gather(asking: Asking, query: Query, seen: dict[int, set[int]], wanted: set[int]) -> None:
    with asking.running(query) as run:
        for _, rows in asking.steps(run, len(seen)):
            cells = memoryview(rows).cast("q")
            for column, values in enumerate(seen.values()):
                if values is wanted or len(values) < MANY_VALUES:
                    values.update(cells[column :: len(seen)])
            if len(wanted) > MOST_SUPPORTED:
                raise MemoryLimitError(
                    f"a variable has over {MOST_SUPPORTED:,} supported values that have to be "
                    "found one by one: leave it out, and minimize and maximize it to find its range"
                )
        if not run.is_exhausted:
            raise asking.limits.error("the list of supported values")
