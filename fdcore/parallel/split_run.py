"""What the runs that cut a search into parts have in common."""

from __future__ import annotations

from fdcore.parallel.job import Job
from fdcore.search.algebraic import Assistance
from fdcore.search.run import Run
from fdcore.statistics import Statistics

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from fdcore.problem.options import Options
    from fdcore.search.subsolver import Subsolver

_TEST_WORK_PER_WAIT = 150_000


class SplitRun(Run):
    """The algebra's work is done once, here. A subclass supplies the workers."""

    def _begin(self, options: Options) -> None:
        store, query, pool = self._store, self._query, self._pool
        self._job: Job | None = None
        self._test: Subsolver | None = None
        is_open = store.sync(pool.deadline) and store.is_settled
        assistance = Assistance(store, query, options, pool.deadline)
        try:
            # A lattice search gains far more than workers do, and cannot be cut.
            if is_open and not assistance.hard:
                self._job = job = Job(store, assistance.query, assistance.options)
                if query.objective is not None and (domain := store.domain(query.objective)):
                    pool.raise_bound(-domain.max if query.maximize else domain.min, "tree")
                if assistance.has_equations:
                    from fdcore.search.integers import IntegerTest

                    self._test = IntegerTest(job.problem, pool)
                self._hire(job, options)
        finally:
            assistance.close()
        if self._job is None:
            super()._begin(options.replace(workers=1))

    def _hire(self, job: Job, options: Options) -> None:
        raise NotImplementedError

    def _wait(self) -> bool:
        """Wait a slice at most for news in the pool. Returns whether any worker is left."""
        raise NotImplementedError

    def _parts_done(self) -> Iterable[Statistics]:
        raise NotImplementedError

    def _release(self) -> None:
        raise NotImplementedError

    def _advance(self, room: int, work: int) -> None:
        if self._job is None:
            super()._advance(room, work)
            return
        self._is_working = self._wait()
        if self._pool.batches:
            self._test = None
        elif self._test is not None and self._is_working and not self._test.is_finished:
            self._test.advance(_TEST_WORK_PER_WAIT)

    def _work_done(self) -> Statistics:
        if self._job is None:
            return super()._work_done()
        total = Statistics()
        for statistics in self._parts_done():
            total.absorb(statistics)
        return total

    def _dismiss(self) -> None:
        if self._job is None:
            super()._dismiss()
        else:
            self._release()
