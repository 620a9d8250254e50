"""`solve`: one solution, or the best one."""

from __future__ import annotations

import time
from typing import Any

from fdcore.modelling.language.arrays import flatten
from fdcore.modelling.language.expression import Operand, condition
from fdcore.modelling.queries.asking import Asking
from fdcore.modelling.queries.results import Result, Status
from fdcore.problem.query import Query

Objective = tuple[Operand, bool]  # The expression, and whether to maximise it.


def solve(asking: Asking, objective: Objective | None, assumptions: Any) -> Result:
    lowering = asking.lowering
    assumed = flatten([assumptions], condition)
    literals = [lowering.literal(condition(item)) for item in assumed]
    query = asking.query(
        objective=None if objective is None else lowering.variable_for(objective[0]),
        maximize=objective is not None and objective[1],
        assumptions=literals,
    )
    result = Result(asking.report_everything(query))
    try:
        core = _search(asking, query, result)
    except KeyboardInterrupt:
        if not result:
            raise
        result.interrupted = True
        return result
    if result.status is Status.INFEASIBLE:
        result.core = [item for item, flat in zip(assumed, literals, strict=True) if flat in core]
    return result


def _search(asking: Asking, query: Query, result: Result) -> set[int]:
    """Keep `result` true at each step, in case of Ctrl-C. Return the core, if there is one."""
    began = time.monotonic()
    width = len(query.report)
    if query.objective is not None:
        query.report = [*query.report, query.objective]
    with asking.running(query) as run:
        try:
            while not run.is_finished:
                count, rows = asking.step(run)
                if count:
                    row = memoryview(rows).cast("q")[(count - 1) * len(query.report) :].tolist()
                    best = None if query.objective is None else row[width]
                    found = (row[:width], best, Status.SATISFIED)
                    result._values, result.objective, result.status = found
                    if best is not None:
                        result.history.append((time.monotonic() - began, best))
        finally:
            result.stats, result.bound = run.statistics(), run.bound
        if run.is_exhausted and not result:
            result.status, result.bound = Status.INFEASIBLE, None
            return set(run.core) if query.assumptions else set()
        if run.is_exhausted and query.objective is not None:
            result.status, result.bound = Status.OPTIMAL, result.objective
    return set()
