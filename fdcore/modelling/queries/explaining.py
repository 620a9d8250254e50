"""`explain`: a minimal set of the user's constraints that cannot hold together."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from fdcore.errors import ModelError, TimeLimitError
from fdcore.modelling.language.expression import Constraint
from fdcore.modelling.lowering.statements import GLOBALS, Lowering
from fdcore.modelling.queries.asking import Asking
from fdcore.modelling.queries.workspace import Workspace
from fdcore.problem.flat import Problem
from fdcore.problem.query import Query

# Guards weaken propagation, so a search under them may fail this often, plus ten times as often
# as the plain search did. After that the remaining suspects are tried without guards.
_SPARE_FAILURES = 10_000
# For a conflict that takes no more failures than this, guards cost more than kept clauses save.
FEW_FAILURES = 500


class _Suspects:
    """Constraints that conflict, by their place in the model. Without a `needed` one they don't."""

    def __init__(self, stated: Sequence[Constraint]) -> None:
        self.left = dict(enumerate(stated))
        self.needed: set[int] = set()

    def listed(self, places: Iterable[int]) -> list[Constraint]:
        return [self.left[place] for place in sorted(places)]


def explain(asking: Asking) -> list[Constraint]:
    suspects = _Suspects(asking.lowering.stated())
    with asking.running(asking.query()) as run:
        if any(count for count, _ in asking.steps(run, 0)):
            return []
        if not run.is_exhausted:
            raise asking.limits.error("the explanation")
        failures = run.statistics().failures
    try:
        _narrow_by_cores(asking, suspects, failures)
        workspace, needed = _blank(asking), suspects.needed
        workspace.lowering.state(suspects.listed(needed))
        rest = [place for place in suspects.left if place not in needed]
        found = _minimal(asking, workspace, suspects, rest, bool(needed)) if rest else []
    except TimeLimitError:
        raise asking.limits.error("the explanation", suspects.listed(suspects.left)) from None
    return suspects.listed([*needed, *found])


def _blank(asking: Asking) -> Workspace:
    """The user's variables under their usual ids, and no constraints."""
    size = len(asking.lowering.problem.lower)
    scope, problem = asking.lowering.scope.copy(size), Problem()
    declared = scope.by_id()
    for flat in range(size):
        problem.add_variable_over(
            declared[flat]._declaration.ranges if flat in declared else [(0, 0)]
        )
    lowering = Lowering(problem, scope)
    lowering.require_declared()
    return Workspace(lowering, asking.options)


def _narrow_by_cores(asking: Asking, suspects: _Suspects, failures: int) -> None:
    """Give each suspect a guard, and keep those whose guards the conflict rests on.

    If the conflict took a long search, go on to leave each out in turn. All this happens on one
    store that only grows, so every search starts with the clauses that the earlier ones learned.
    """
    workspace, budget = _blank(asking), _SPARE_FAILURES + 10 * failures
    lowering = workspace.lowering
    try:
        guards = _guarded(lowering, suspects)
    except ModelError:  # Under a guard, a constraint no longer keeps its own terms within limits.
        return
    left_out = None
    while guards:
        query = Query(assumptions=[guard for place, guard in guards.items() if place != left_out])
        is_solved, core = _refute(asking, workspace, query, budget)
        if core is not None:
            for place in [place for place, guard in guards.items() if guard not in core]:
                lowering.post_clause([~guards.pop(place)])
                del suspects.left[place]
        elif is_solved and left_out is not None:
            lowering.post_clause([guards.pop(left_out)])
            suspects.needed.add(left_out)
        else:
            return
        if failures <= FEW_FAILURES:
            return
        left_out = next(reversed(guards), None)


def _guarded(lowering: Lowering, suspects: _Suspects) -> dict[int, int]:
    """The guards by place. Globals go without, to keep their propagators, and so stay suspects."""
    guards = {}
    for place, suspect in suspects.left.items():
        if not any(part._kind in GLOBALS for part, _ in lowering.conjuncts(suspect, True)):
            guards[place] = lowering.problem.add_variable(0, 1)
        lowering.require(suspect, guards.get(place))
    return guards


def _refute(
    asking: Asking, workspace: Workspace, query: Query, budget: int
) -> tuple[bool, set[int] | None]:
    """Whether a solution was found, and the core if there is none. A limit leaves neither."""
    alone = asking.options.replace(workers=1, executor=None)
    with asking.running(query, workspace.flat_store, alone) as run:
        while not run.is_finished and run.statistics().failures <= budget:
            if asking.step(run)[0]:
                return True, None
        return False, set(run.core) if run.is_exhausted else None


def _minimal(
    asking: Asking, workspace: Workspace, suspects: _Suspects, places: list[int], has_grown: bool
) -> list[int]:
    """A minimal subset that conflicts with the workspace, as all do. This is QuickXplain."""
    if has_grown and asking.first(Query(), workspace.flat_store) is None:
        return []
    if len(places) <= 1:
        return places
    early, late = places[: len(places) // 2], places[len(places) // 2 :]
    with workspace.trial(asking.limits):
        workspace.lowering.state(suspects.listed(early))
        needed = _minimal(asking, workspace, suspects, late, True)
    with workspace.trial(asking.limits):
        workspace.lowering.state(suspects.listed(needed))
        return _minimal(asking, workspace, suspects, early, bool(needed)) + needed
