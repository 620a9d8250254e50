"""Start a search: reformulate where that pays, then run it here, on threads or on an executor."""

from __future__ import annotations

from time import monotonic

from fdcore.search.tree.run import Run

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Protocol, Self

    from fdcore.problem.flat import Constraint
    from fdcore.problem.options import Options
    from fdcore.problem.query import Query
    from fdcore.statistics import Statistics
    from fdcore.store.flat_store import FlatStore

    class Running(Protocol):
        """What `search.Run` and the parallel runs have in common."""

        @property
        def is_finished(self) -> bool: ...
        @property
        def is_exhausted(self) -> bool: ...
        @property
        def objective(self) -> int | None: ...
        @property
        def bound(self) -> int | None: ...
        @property
        def core(self) -> Any: ...
        def step(self, room: int = ...) -> tuple[int, bytes]: ...
        def tighten(self, value: int) -> None: ...
        def statistics(self) -> Statistics: ...
        def close(self) -> None: ...
        def __enter__(self) -> Self: ...
        def __exit__(self, *exception: object) -> None: ...


def start(
    store: FlatStore, query: Query, options: Options, deadline: float | None = None
) -> Running:
    """Begin to answer `query`. Closing the run leaves the store as it was.

    `deadline` is a `time.monotonic()`, by default `options.time_limit` from now.
    """
    if deadline is None and options.time_limit is not None:
        deadline = monotonic() + options.time_limit
    # Nothing is gained on a store that has failed, or that the deadline has cut short.
    if not store.sync(deadline) or not store.is_settled:
        return Run(store, query, options, deadline)
    equations = _equations_for_algebra(store) if options.algebra else None
    if not equations:
        return _dispatch(store, query, options, deadline)

    from fdcore.search.assisted import Assisted

    return Assisted(_dispatch, equations, store, query, options, deadline)


def _equations_for_algebra(store: FlatStore) -> list[Constraint]:
    shortest = 2 if store.options.functional == "off" else 3  # Blocks hold the binary ones.
    return [
        row
        for row in store.problem.constraints
        if row[0] == "linear" and row[3] == "==" and row[5] is None and len(row[2]) >= shortest
    ]


def _dispatch(store: FlatStore, query: Query, options: Options, deadline: float | None) -> Running:
    if options.executor is None and options.workers == 1:
        return Run(store, query, options, deadline)

    from fdcore.parallel import start_parallel

    return start_parallel(store, query, options, deadline)
