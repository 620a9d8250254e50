"""The strategies that threads run side by side on one whole problem."""

from __future__ import annotations

from fdcore.problem.query import Neighbourhood, Phase, Restarts

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fdcore.parallel.job import Job
    from fdcore.problem.options import Options
    from fdcore.problem.query import Query

_KEPT_PERCENT = 70


def suits_portfolio(job: Job) -> bool:
    """False if the search must be split: it enumerates, or has to follow its phases."""
    query = job.query
    is_prescribed = bool(query.phases) and not query.free and query.neighbourhood is None
    return not (job.enumerates or is_prescribed)


def strategy(job: Job, index: int) -> tuple[Query, Options]:
    """What worker `index` runs. The first runs the query as asked, so no proof is lost."""
    query, options = job.query, job.options.replace(seed=job.options.seed + index)
    if index == 0 or (query.phases and not query.free):
        return query, options
    decisions = [variable for phase in query.phases for variable in phase.variables]
    decisions = decisions or [variable for variable in query.report if variable != query.objective]
    kinds = ["learning", "plain", "splitting"]
    if query.objective is not None and decisions:
        kinds.insert(0, "neighbourhoods")
    kind = kinds[(index - 1) % len(kinds)]
    if kind == "neighbourhoods":
        neighbourhood = query.neighbourhood or Neighbourhood(decisions, _KEPT_PERCENT)
        query = query.replace(neighbourhood=neighbourhood)
    elif kind == "learning":
        query = query.replace(phases=(), restarts=Restarts("luby", 50))
    elif kind == "plain":
        phases = query.phases or [Phase(decisions, "dom_w_deg", "random")]
        query = query.replace(phases=phases, free=False, restarts=Restarts("geometric"))
    else:
        query = query.replace(phases=[Phase(decisions, "dom_w_deg", "split")], free=True)
    if options.learning == "auto":
        options = options.replace(learning=kind != "plain")
    return query, options
