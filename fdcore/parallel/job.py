"""What every worker of a parallel search is given, as plain data."""

from __future__ import annotations

from fdcore.errors import ModelError
from fdcore.search.run import VALUE_BYTES
from fdcore.store.flat_store import FlatStore
from fdcore.version import VERSION

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fdcore.problem.options import Options
    from fdcore.problem.query import Query

_BATCH_BYTES = 4 << 20


class Job:
    """A snapshot of a problem, with the query and the options of a single worker."""

    def __init__(self, store: FlatStore, query: Query, options: Options) -> None:
        self.version = VERSION
        self.problem = store.problem.copy()
        self.store_options = store.options.for_worker()
        self.options = options.for_worker().replace(algebra=False)  # The caller has done that.
        if query.is_enumerating and options.presolve == "auto":
            self.options.presolve = False
        # A worker's improvement may be none for the search as a whole, so it cannot count them.
        self.query = query if query.objective is None else query.replace(limit=None)
        self.enumerates = query.is_enumerating
        self.row_bytes = VALUE_BYTES * len(query.report)
        self.batch_rows = max(2, _BATCH_BYTES // max(1, self.row_bytes))

    def new_store(self) -> FlatStore:
        if self.version != VERSION:
            raise ModelError(f"a worker runs fdcore {VERSION}, but its caller {self.version}")
        return FlatStore(self.problem.copy(), self.store_options)
