"""Turns a query into the plan that the compiled tree search follows."""

from __future__ import annotations

from fdcore.errors import ModelError
from fdcore.problem.costs import cost_of
from fdcore.problem.query import BRANCHINGS, SELECTIONS
from fdcore.search.tree._plan import Plan

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from fdcore.problem.query import Phase, Query
    from fdcore.store.flat_store import FlatStore

    Callback = Callable[[list[int] | None, int], tuple[int, tuple[str, int] | None]]


def make_plan(store: FlatStore, query: Query) -> tuple[Plan, int]:
    """The plan, and the index of the first phase that is the solver's own."""
    is_enumerating = query.is_enumerating
    plan = Plan(store.kernel, is_enumerating)
    if is_enumerating:
        plan.add_report(query.report)
    reported = plan.roots(query.report)
    plan.add_assumptions(query.assumptions)
    if query.objective is not None:
        plan.set_objective(query.objective, query.maximize)

    projected = plan.roots(query.distinct or ()) if is_enumerating else None
    wanted = set(projected or ())
    postponed = []
    for phase in query.phases:
        now, later = list(phase.variables), []
        if is_enumerating:
            pairs = list(zip(now, plan.roots(now), strict=True))
            now = [variable for variable, root in pairs if root in wanted]
            later = [variable for variable, root in pairs if root not in wanted]
        _add_phase(store, plan, phase, now, is_enumerating)
        postponed.append((phase, later))
    if query.objective is not None and not plan.phase_count:
        plan.add_greedy_phase(cost_of(store.problem, query)[0])
    first_default = plan.phase_count
    if projected is not None:
        plan.add_default_phase(projected, True)
    for phase, later in postponed:
        _add_phase(store, plan, phase, later, False)
    for phase in query.phases:
        plan.add_default_phase(plan.roots(phase.variables), False)
    plan.add_default_phase(reported, False)
    return plan, first_default


def _add_phase(
    store: FlatStore, plan: Plan, phase: Phase, variables: Sequence[int], is_projected: bool
) -> None:
    if not variables:
        return
    select = "input_order" if callable(phase.select) else phase.select
    if select == "constrainedness":
        from fdcore.exact.ordering import order

        select, variables = "input_order", order(store.problem, variables, False)
    branch = "min" if callable(phase.branch) else phase.branch
    has_python = callable(phase.select) or callable(phase.branch)
    plan.add_phase(
        variables,
        SELECTIONS.index(select),
        BRANCHINGS.index(branch),
        phase.sticky,
        is_projected,
        _callback(store, phase, variables) if has_python else None,
    )


def _callback(store: FlatStore, phase: Phase, variables: Sequence[int]) -> Callback:
    def choose(ranks: list[int] | None, rank: int) -> tuple[int, tuple[str, int] | None]:
        if callable(phase.select) and ranks is not None:
            unfixed = [variables[index] for index in ranks]
            chosen = phase.select(unfixed, store.domain)
            if chosen not in unfixed:
                raise ModelError("select must return one of the unfixed variables that it is given")
            rank = ranks[unfixed.index(chosen)]
        if callable(phase.branch):
            return rank, phase.branch(variables[rank], store.domain)
        return rank, None

    return choose
