"""`workers=N`: a thread and a store for each worker. The walk runs without the GIL."""

from __future__ import annotations

import threading
import weakref
from time import monotonic

from fdcore.parallel.merging import MergedRun
from fdcore.parallel.portfolio import strategy, suits_portfolio
from fdcore.parallel.splitting import SLICE_SECONDS, Splitter
from fdcore.search.tree.run import Run
from fdcore.statistics import Statistics

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fdcore.parallel.job import Job
    from fdcore.parallel.merging import Batch, Findings
    from fdcore.parallel.splitting import Part
    from fdcore.problem.options import Options
    from fdcore.problem.query import Query
    from fdcore.store.flat_store import FlatStore

# Each part begins without clauses. An enumeration loses least by that, and cannot always be cut
# again later, so it gets more parts.
_PARTS_PER_WORKER, _PARTS_PER_LISTING_WORKER = 8, 32
_PARTS_WITHOUT_LEARNING = 7  # After one in which learning did not pay: each trial costs.
_BATCHES_PER_WORKER = 2  # Workers pause when the caller is this far behind.
_ROWS_PER_STEP = 4096


class ThreadedRun(MergedRun):
    """The caller's side. The threads do not refer to it, so dropping it stops them too."""

    def __init__(
        self, store: FlatStore, query: Query, options: Options, deadline: float | None
    ) -> None:
        super().__init__(store, query, options)
        self._crew = _Crew(self._job, self._findings, options.workers, deadline)
        self._finalizer = weakref.finalize(self, self._crew.dismiss)
        try:
            self._crew.start()
        except BaseException:
            self.close()
            raise

    def _collect(self) -> list[Batch]:
        crew, findings = self._crew, self._findings
        with crew.changed:
            crew.changed.wait_for(
                lambda: findings.batches or crew.error or not crew.running, SLICE_SECONDS
            )
            if crew.error is not None:
                raise crew.error
            batches, findings.batches = findings.batches, []
            self._has_workers = crew.running > 0
            if batches:
                crew.changed.notify_all()
        return batches

    def tighten(self, value: int) -> None:
        with self._crew.changed:
            super().tighten(value)
            self._crew.changed.notify_all()

    def _work_done(self) -> list[Statistics]:
        return [part for worker in self._crew.workers for part in worker.statistics]

    def _dismiss(self) -> None:
        self._finalizer()


class _Crew:
    """What the threads share. `changed` guards it, and the findings."""

    def __init__(self, job: Job, findings: Findings, size: int, deadline: float | None) -> None:
        self.job = job
        self.findings = findings
        self.deadline = deadline
        self.changed = threading.Condition()
        self.workers = [_Worker(self, index) for index in range(size)]
        self.running = size
        self.error: BaseException | None = None
        self.is_stopped = False
        self.pieces = size * (_PARTS_PER_LISTING_WORKER if job.enumerates else _PARTS_PER_WORKER)
        # A stack of parts, each with the number of pieces that it is still to be cut into.
        self.pending: list[tuple[Part, int]] = [((), self.pieces)]
        self.unfinished = 1  # Parts that are pending or being searched.
        self.idle_since: float | None = None  # When a worker first found nothing pending.

    def start(self) -> None:
        for worker in self.workers:
            worker.start()

    def must_stop(self) -> bool:
        return self.is_stopped or (self.deadline is not None and monotonic() >= self.deadline)

    def stop(self, is_complete: bool = False) -> None:
        with self.changed:
            self.is_stopped = True
            self.findings.is_complete |= is_complete
            self.changed.notify_all()

    def dismiss(self) -> None:
        self.stop()
        # The garbage collector may call this on a worker, which could be holding the lock.
        if threading.current_thread() not in self.workers:
            for worker in self.workers:
                if worker.is_alive():
                    worker.join()

    def publish(self, count: int, rows: bytes, objective: int | None) -> None:
        backlog = _BATCHES_PER_WORKER * len(self.workers)
        with self.changed:
            self.findings.add(count, rows, objective)
            self.changed.notify_all()
            self.changed.wait_for(lambda: len(self.findings.batches) < backlog or self.is_stopped)

    def take(self) -> tuple[Part, int] | None:
        with self.changed:
            while not self.must_stop():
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
                self.changed.notify_all()
            elif not self.unfinished:
                self.stop(is_complete=True)

    def is_held_up_since(self, started: float) -> bool:
        """Whether others have been idle for as long as restarting a part would throw away."""
        idle_since = self.idle_since
        if idle_since is None:
            return False
        return monotonic() - max(idle_since, started) > max(idle_since - started, SLICE_SECONDS)


class _Worker(threading.Thread):
    def __init__(self, crew: _Crew, index: int) -> None:
        super().__init__(name=f"fdcore-{index}", daemon=True)
        self._crew = crew
        self._index = index
        self._parts_to_rest = 0
        # Of the finished runs and the current one; replaced whole, as the caller reads it.
        self.statistics = (Statistics(), Statistics())

    def run(self) -> None:
        crew = self._crew
        try:
            splitter = Splitter(crew.job, crew.job.new_store(), crew.must_stop)
            if splitter.settle():
                if suits_portfolio(crew.job):
                    self._race(splitter.store)
                else:
                    self._share(splitter)
        except BaseException as error:
            crew.error = crew.error or error
            crew.stop()
        finally:
            with crew.changed:
                crew.running -= 1
                crew.changed.notify_all()

    def _race(self, store: FlatStore) -> None:
        """Search the whole problem in this worker's own way. The first proof ends all."""
        crew = self._crew
        with Run(store, *strategy(crew.job, self._index), crew.deadline) as run:
            while not (run.is_finished or crew.is_stopped):
                count, rows = self._step(run)
                if count:
                    crew.publish(count, rows, run.objective)
                with crew.changed:
                    crew.findings.prove(run.bound)
            with crew.changed:
                if run.is_exhausted and not crew.findings.is_complete:
                    crew.findings.core.update(run.core or ())
                    crew.stop(is_complete=True)

    def _share(self, splitter: Splitter) -> None:
        """Take parts until none is left, halving those that are still to be cut."""
        crew = self._crew
        while (taken := crew.take()) is not None:
            part, pieces = taken
            halves = splitter.bisect(part) if pieces > 1 else None
            if halves is not None and halves != [part]:
                # When propagation has refuted a part there are no halves.
                crew.replace(halves, pieces // 2)
                continue
            splitter.enter(part)
            if not splitter.settle():
                return
            is_exhausted = self._search(splitter.store, is_divisible=halves is None)
            splitter.store.pop()
            if is_exhausted:
                crew.replace([], 0)
            elif not crew.must_stop():
                crew.replace([part], crew.pieces)

    def _search(self, store: FlatStore, is_divisible: bool) -> bool:
        """Search one part. False if it is left unfinished: to be cut again, or for good."""
        crew, job = self._crew, self._crew.job
        # A part can be begun afresh only while none of its enumeration has been published.
        withholds = is_divisible and job.enumerates and not job.row_bytes and not job.query.limit
        withheld, started = 0, monotonic()
        options = job.options.replace(learning=False) if self._parts_to_rest else job.options
        with Run(store, job.query, options, crew.deadline) as run:
            while not (run.is_finished or crew.is_stopped):
                if is_divisible and crew.is_held_up_since(started) and not crew.must_stop():
                    withheld = 0
                    break
                count, rows = self._step(run)
                if withholds:
                    withheld += count
                elif count:
                    is_divisible &= not job.enumerates
                    crew.publish(count, rows, run.objective)
            self._retire(run, store)
            if withheld:
                crew.publish(withheld, b"", None)
            if run.is_exhausted:
                with crew.changed:
                    crew.findings.core.update(run.core or ())
            elif run.is_finished:
                crew.stop()  # It has met a limit of the whole search.
            return run.is_exhausted

    def _step(self, run: Run) -> tuple[int, bytes]:
        best = self._crew.findings.best
        if best is not None:
            run.tighten(best)
        answer = run.step(min(_ROWS_PER_STEP, self._crew.job.batch_rows))
        self.statistics = (self.statistics[0], run.statistics())
        return answer

    def _retire(self, run: Run, store: FlatStore) -> None:
        """Add up the run's own work. The store's counts go on from one run to the next."""
        total, lasting = run.statistics(), store.statistics()
        total.failures -= lasting.failures
        total.propagations = total.checks = 0
        if self._parts_to_rest:
            self._parts_to_rest -= 1
        elif self._crew.job.options.learning == "auto" and total.failures > 2 * total.nogoods + 16:
            self._parts_to_rest = _PARTS_WITHOUT_LEARNING
        total.absorb(self.statistics[0])
        self.statistics = (total, lasting)
