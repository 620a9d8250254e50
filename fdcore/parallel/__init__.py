"""One search on several threads, or on the workers of an executor."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fdcore.parallel.merging import MergedRun
    from fdcore.problem.options import Options
    from fdcore.problem.query import Query
    from fdcore.store.flat_store import FlatStore


def start_parallel(
    store: FlatStore, query: Query, options: Options, deadline: float | None
) -> MergedRun:
    """A run with the interface of `search.Run`. The workers load copies of `store.problem`."""
    if options.executor is None:
        from fdcore.parallel.threads import ThreadedRun

        return ThreadedRun(store, query, options, deadline)

    from fdcore.parallel.executors import ExecutorRun

    return ExecutorRun(store, query, options, deadline)
