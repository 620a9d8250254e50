"""`explain`: a minimal set of the user's constraints that cannot hold together."""

from __future__ import annotations

from collections.abc import Sequence

from fdcore.errors import ModelError, TimeLimitError
from fdcore.modelling.language.expression import Constraint
from fdcore.modelling.lowering.statements import GLOBALS, Lowering
from fdcore.modelling.queries.asking import Asking
from fdcore.modelling.queries.workspace import Workspace
from fdcore.problem.flat import Problem
from fdcore.problem.query import Query

# Guards weaken propagation, so the search for a core may fail this often, plus ten times as often
# as the plain search did. After that all constraints count as suspects.
_SPARE_FAILURES = 10_000


def explain(asking: Asking) -> list[Constraint]:
    suspects = asking.lowering.stated()
    with asking.running(asking.query()) as run:
        if any(count for count, _ in asking.steps(run, 0)):
            return []
        if not run.is_exhausted:
            raise asking.limits.error("the explanation")
        budget = _SPARE_FAILURES + 10 * run.statistics().failures
    try:
        suspects = _core(asking, suspects, budget)
        return _minimal(asking, _blank(asking), suspects, False)
    except TimeLimitError:
        raise asking.limits.error("the explanation", suspects) from None


def _blank(asking: Asking) -> Workspace:
    """The user's variables under their usual ids, and no constraints."""
    size = len(asking.lowering.problem.lower)
    scope, problem = asking.lowering.scope.copy(size), Problem()
    declared = scope.by_id()
    for flat in range(size):
        problem.add_variable_over(
            declared[flat]._declaration.ranges if flat in declared else [(0, 0)]
        )
    return Workspace(Lowering(problem, scope), asking.options)


def _core(asking: Asking, suspects: list[Constraint], budget: int) -> list[Constraint]:
    """Those that the final conflict rests on, when each has a guard that is assumed true.

    Globals go unguarded, to keep their propagators, and so stay suspects.
    """
    workspace = _blank(asking)
    lowering = workspace.lowering
    guards: list[int | None] = []
    try:
        for suspect in suspects:
            is_global = any(part._kind in GLOBALS for part, _ in lowering.conjuncts(suspect, True))
            guards.append(None if is_global else lowering.problem.add_variable(0, 1))
            lowering.require(suspect, guards[-1])
    except ModelError:  # Under a guard, a constraint no longer keeps its own terms within limits.
        return suspects
    query = Query(assumptions=[guard for guard in guards if guard is not None])
    alone = asking.options.replace(workers=1, executor=None)
    with asking.running(query, workspace.flat_store, alone) as run:
        while not run.is_finished and run.statistics().failures <= budget:
            asking.step(run)
        if not run.is_exhausted or not query.assumptions:
            return suspects
        core = {None, *run.core}
    return [suspect for suspect, guard in zip(suspects, guards, strict=True) if guard in core]


def _minimal(
    asking: Asking, workspace: Workspace, suspects: Sequence[Constraint], has_grown: bool
) -> list[Constraint]:
    """A minimal subset that conflicts with the workspace, as all do. This is QuickXplain."""
    if has_grown and asking.first(Query(), workspace.flat_store) is None:
        return []
    if len(suspects) <= 1:
        return list(suspects)
    early, late = suspects[: len(suspects) // 2], suspects[len(suspects) // 2 :]
    with workspace.trial(asking.limits):
        workspace.lowering.state(early)
        needed = _minimal(asking, workspace, late, True)
    with workspace.trial(asking.limits):
        workspace.lowering.state(needed)
        return _minimal(asking, workspace, early, bool(needed)) + needed
