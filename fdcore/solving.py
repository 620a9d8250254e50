"""Start a search: here, on threads or on an executor."""

from __future__ import annotations

from time import monotonic

from fdcore.search.run import Run

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fdcore.problem.options import Options
    from fdcore.problem.query import Query
    from fdcore.store.flat_store import FlatStore


def start(store: FlatStore, query: Query, options: Options, deadline: float | None = None) -> Run:
    """Begin to answer `query`. Closing the run leaves the store as it was.

    `deadline` is a `time.monotonic()`, by default `options.time_limit` from now.
    """
    if deadline is None and options.time_limit is not None:
        deadline = monotonic() + options.time_limit
    if options.executor is not None:
        from fdcore.parallel.executors import ExecutorRun

        return ExecutorRun(store, query, options, deadline)
    if options.workers == 1:
        return Run(store, query, options, deadline)
    if query.is_enumerating or not (query.is_free or query.neighbourhood):
        from fdcore.parallel.threads import ThreadedRun

        return ThreadedRun(store, query, options, deadline)

    from fdcore.parallel.racing import RacingRun

    return RacingRun(store, query, options, deadline)
