"""One search on several threads, or on the workers of an executor."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fdcore.engine import Engine
    from fdcore.options import Options
    from fdcore.parallel.merging import MergedRun
    from fdcore.query import Query


def start_parallel(
    engine: Engine, query: Query, options: Options, deadline: float | None
) -> MergedRun:
    """A run with the interface of `search.Run`. The workers load copies of `engine.problem`."""
    if options.executor is None:
        from fdcore.parallel.threads import ThreadedRun

        return ThreadedRun(engine, query, options, deadline)

    from fdcore.parallel.executors import ExecutorRun

    return ExecutorRun(engine, query, options, deadline)
