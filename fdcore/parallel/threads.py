"""`workers=N` for a search that is cut into parts: a thread and a store for each worker."""

from __future__ import annotations

import weakref
from time import monotonic

from fdcore.parallel.crew import SLICE_SECONDS, Crew
from fdcore.parallel.split_run import SplitRun
from fdcore.parallel.splitting import Splitter
from fdcore.search.run import Run
from fdcore.statistics import Statistics

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fdcore.parallel.job import Job
    from fdcore.parallel.splitting import Part
    from fdcore.problem.options import Options
    from fdcore.search.pool import Pool
    from fdcore.store.flat_store import FlatStore

# Each part begins without clauses. An enumeration loses least by that, and cannot always be cut
# again later, so it gets more parts.
_PARTS_PER_WORKER, _PARTS_PER_LISTING_WORKER = 8, 32
_PARTS_WITHOUT_LEARNING = 7  # After one in which learning did not pay: each trial costs.
_BATCHES_PER_WORKER = 2  # Workers pause when the caller is this far behind.
_ROWS_PER_STEP = 4096


class ThreadedRun(SplitRun):
    def _hire(self, job: Job, options: Options) -> None:
        self._crew = crew = Crew(self._pool)
        parts = _Parts(job, self._pool, crew, options.workers)
        self._workers = workers = [_Worker(parts) for _ in range(options.workers)]
        weakref.finalize(self, crew.dismiss)
        try:
            crew.start(lambda index: workers[index].work(), len(workers))
        except BaseException:
            crew.dismiss()
            raise

    def _wait(self) -> bool:
        return self._crew.wait()

    def _parts_done(self) -> list[Statistics]:
        return [part for worker in self._workers for part in worker.statistics]

    def _release(self) -> None:
        self._crew.dismiss()


class _Parts:
    """What is left to search. The crew's `changed` guards it."""

    def __init__(self, job: Job, pool: Pool, crew: Crew, size: int) -> None:
        self.job, self.pool, self.changed = job, pool, crew.changed
        self.backlog = _BATCHES_PER_WORKER * size
        self.pieces = size * (_PARTS_PER_LISTING_WORKER if job.enumerates else _PARTS_PER_WORKER)
        # A stack of parts, each with the number of pieces that it is still to be cut into.
        self.pending: list[tuple[Part, int]] = [((), self.pieces)]
        self.unfinished = 1  # Parts that are pending or being searched.
        self.idle_since: float | None = None  # When a worker first found nothing pending.
        self.core: set[int] = set()  # The union of the cores of all parts refutes the whole.

    def publish(self, count: int, rows: bytes, objective: int | None) -> None:
        pool = self.pool
        with self.changed:
            pool.publish(count, rows, None if objective is None else pool.sign * objective)
            self.changed.notify_all()
            while len(pool.batches) >= self.backlog and not pool.is_over():
                self.changed.wait(SLICE_SECONDS)

    def take(self) -> tuple[Part, int] | None:
        with self.changed:
            while not self.pool.is_over():
                if self.pending:
                    return self.pending.pop()
                self.idle_since = self.idle_since or monotonic()
                self.changed.wait(SLICE_SECONDS)
        return None

    def replace(self, parts: list[Part], pieces: int) -> None:
        """A part that was taken is done with, but for these parts of it."""
        with self.changed:
            self.pending += [(part, pieces) for part in reversed(parts)]
            self.unfinished += len(parts) - 1
            if parts:
                self.idle_since = None
            elif not self.unfinished:
                self.pool.conclude("tree", self.core)
            self.changed.notify_all()

    def is_held_up_since(self, started: float) -> bool:
        """Whether others have been idle for as long as restarting a part would throw away."""
        idle_since = self.idle_since
        if idle_since is None:
            return False
        return monotonic() - max(idle_since, started) > max(idle_since - started, SLICE_SECONDS)


class _Worker:
    def __init__(self, parts: _Parts) -> None:
        self._parts = parts
        self._parts_to_rest = 0
        # Of the finished runs and the current one; replaced whole, as the caller reads it.
        self.statistics = (Statistics(), Statistics())

    def work(self) -> None:
        """Take parts until none is left, halving those that are still to be cut."""
        parts = self._parts
        splitter = Splitter(parts.job, parts.job.new_store(), parts.pool.is_over)
        while splitter.settle() and (taken := parts.take()) is not None:
            part, pieces = taken
            halves = splitter.bisect(part) if pieces > 1 else None
            if halves is not None and halves != [part]:
                # When propagation has refuted a part there are no halves.
                parts.replace(halves, pieces // 2)
                continue
            splitter.enter(part)
            if not splitter.settle():
                return
            is_exhausted = self._search(splitter.store, is_divisible=halves is None)
            splitter.store.pop()
            if is_exhausted:
                parts.replace([], 0)
            elif not parts.pool.is_over():
                parts.replace([part], parts.pieces)

    def _search(self, store: FlatStore, is_divisible: bool) -> bool:
        """Search one part. False if it is left unfinished: to be cut again, or for good."""
        parts, job, pool = self._parts, self._parts.job, self._parts.pool
        # A part can be begun afresh only while none of its enumeration has been published.
        withholds = is_divisible and job.enumerates and not job.row_bytes and not job.query.limit
        withheld, started = 0, monotonic()
        options = job.options.replace(learning=False) if self._parts_to_rest else job.options
        with Run(store, job.query, options, pool.deadline) as run:
            while not (run.is_finished or pool.is_over()):
                if is_divisible and parts.is_held_up_since(started):
                    withheld = 0
                    break
                count, rows = self._step(run)
                if withholds:
                    withheld += count
                elif count:
                    is_divisible &= not job.enumerates
                    parts.publish(count, rows, run.objective)
            self._retire(run, store)
            if withheld:
                parts.publish(withheld, b"", None)
            if run.is_exhausted:
                with parts.changed:
                    parts.core.update(run.core)
            elif run.is_finished:
                pool.is_dismissed = True  # It has met a limit of the whole search.
            return run.is_exhausted

    def _step(self, run: Run) -> tuple[int, bytes]:
        pool = self._parts.pool
        if pool.cutoff is not None:
            run.tighten(pool.sign * pool.cutoff)
        answer = run.step(min(_ROWS_PER_STEP, self._parts.job.batch_rows))
        self.statistics = (self.statistics[0], run.statistics())
        return answer

    def _retire(self, run: Run, store: FlatStore) -> None:
        """Add up the run's own work. The store's counts go on from one run to the next."""
        total, lasting = run.statistics(), store.statistics()
        total.failures -= lasting.failures
        total.propagations = total.checks = 0
        is_auto = self._parts.job.options.learning == "auto"
        if self._parts_to_rest:
            self._parts_to_rest -= 1
        elif is_auto and total.failures > 2 * total.nogoods + 16:
            self._parts_to_rest = _PARTS_WITHOUT_LEARNING
        total.absorb(self.statistics[0])
        self.statistics = (total, lasting)
