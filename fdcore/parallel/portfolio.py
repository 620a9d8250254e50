"""The strategies that threads run side by side on one whole problem."""

from __future__ import annotations

from fdcore.query import Neighbourhood, Phase, Restarts

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fdcore.options import Options
    from fdcore.parallel.job import Job
    from fdcore.query import Query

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
    decisions = [variable for variable in query.report if variable != query.objective]
    learning = True
    match index % 4:
        case 1 if query.objective is not None and decisions:
            neighbourhood = query.neighbourhood or Neighbourhood(decisions, _KEPT_PERCENT)
            query = query.replace(neighbourhood=neighbourhood)
        case 1 | 3:
            phases = query.phases or [Phase(decisions, "dom_w_deg", "random")]
            query = query.replace(phases=phases, free=False, restarts=Restarts("geometric"))
            learning = False
        case 2:
            query = query.replace(phases=(), restarts=Restarts("luby", 50))
        case _:
            query = query.replace(phases=[Phase(decisions, "dom_w_deg", "split")], free=True)
    return query, options.replace(learning=learning) if options.learning == "auto" else options
