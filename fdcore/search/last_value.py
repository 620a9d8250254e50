"""Presolves once more when only one value of the objective is still in question.

With that value fixed, rows may lose their last odd coefficient, or become opposites. So a perfect
split of an odd total is refuted at once, where a tree search would try every split.
"""

from __future__ import annotations

from fdcore.presolve.presolving import presolve
from fdcore.problem.query import Query
from fdcore.search.subsolver import Subsolver
from fdcore.store.flat_store import FlatStore

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fdcore.search.context import Context

_WORK_PER_ITEM = 500


def create(context: Context) -> Subsolver | None:
    return None if context.objective is None else LastValue(context)


class LastValue(Subsolver):
    name = "last value"

    def __init__(self, context: Context) -> None:
        self._context, self._pool = context, context.pool

    @property
    def is_ready(self) -> bool:
        return self._pool.bound is not None and self._pool.cutoff == self._pool.bound + 1

    def advance(self, work: int) -> int:
        context, cost = self._context, self._pool.bound
        assert cost is not None
        self.is_finished = True
        store = context.new_store()
        store.problem.add("linear", (context.sign,), (context.objective,), "==", cost, None)
        if self._is_refuted(store):
            self._pool.raise_bound(cost + 1, self.name)
        return _WORK_PER_ITEM * context.size

    def _is_refuted(self, store: FlatStore) -> bool:
        context = self._context
        if not store.sync(context.deadline):
            return True
        presolved = presolve(store, Query(), context.options, context.deadline)
        return presolved is not None and presolved.is_refuted
