"""Further tree searches for threads to run. They differ in strategy, and exchange short clauses."""

from __future__ import annotations

from functools import partial

from fdcore.problem.query import Phase, Restarts
from fdcore.search.tree.subsolver import TreeSubsolver

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fdcore.problem.options import Options
    from fdcore.problem.query import Query
    from fdcore.search.context import Context
    from fdcore.search.scheduler import Scheduler

_KINDS = ("learning", "plain", "splitting")
_SHARE_WHEN_OPTIMISING = 0.25  # Other methods then have more to add than another tree does.


def add_twins(scheduler: Scheduler, context: Context, count: int) -> None:
    for index in range(count):
        scheduler.add(partial(_twin, context, index))


def _twin(context: Context, index: int) -> TreeSubsolver:
    twin = TreeSubsolver(context.new_store(), *_strategy(context, index), context.pool)
    twin.is_twin = True
    if index and context.objective is not None:
        twin.share = _SHARE_WHEN_OPTIMISING
    return twin


def _strategy(context: Context, index: int) -> tuple[Query, Options]:
    """The first runs the query as asked, so no proof is lost."""
    query, options = context.query, context.options.replace(seed=context.seed + index)
    if index == 0 or not query.is_free:
        return query, options
    decisions = [variable for phase in query.phases for variable in phase.variables]
    decisions = decisions or [variable for variable in query.report if variable != query.objective]
    kind = _KINDS[(index - 1) % len(_KINDS)]
    if kind == "learning":
        query = query.replace(phases=(), restarts=Restarts("luby", 50))
    elif kind == "plain":
        phases = query.phases or [Phase(decisions, "dom_w_deg", "random")]
        query = query.replace(phases=phases, free=False, restarts=Restarts("geometric"))
    else:
        query = query.replace(phases=[Phase(decisions, "dom_w_deg", "split")], free=True)
    if options.learning == "auto":
        options = options.replace(learning=kind != "plain")
    return query, options
