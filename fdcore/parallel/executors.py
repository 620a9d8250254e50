"""`executor=`: the search as many short, independent tasks.

A task searches one part for a bounded time and a bounded number of rows. If it does not finish,
it returns finer parts in place of its rows. So a task has no effect but its result, which is
merged once: an executor may run it twice, and no row is lost or repeated.
"""

from __future__ import annotations

import os
from collections import Counter
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field
from time import monotonic
from typing import TYPE_CHECKING, Any

from fdcore.parallel.merging import MergedRun
from fdcore.parallel.splitting import SLICE_SECONDS, Splitter
from fdcore.search.tree.run import Run
from fdcore.statistics import Statistics

if TYPE_CHECKING:
    from fdcore.parallel.job import Job
    from fdcore.parallel.merging import Batch
    from fdcore.parallel.splitting import Part
    from fdcore.problem.options import Options
    from fdcore.problem.query import Query
    from fdcore.store.flat_store import FlatStore

_FIRST_PARTS_PER_WORKER = 8
_FINER_PARTS = 16
# A running task cannot be cancelled, so this is how long workers may go on after a close.
_TASK_SECONDS = 2.0
_SEARCH_PER_LOAD = 5  # A task searches at least this many times as long as it took to load.
_GRACE_SECONDS = 0.1  # How long after the deadline the last results are awaited.


@dataclass(frozen=True)
class Task:
    part: Part
    level: int  # How many tasks have given up on the parts that hold this one.
    seconds: float
    seconds_left: float  # Until the deadline. It is relative, since clocks differ.
    best: int | None


@dataclass
class Outcome:
    count: int = 0
    rows: bytes = b""
    objective: int | None = None
    core: list[int] = field(default_factory=list)
    left: list[Part] = field(default_factory=list)  # What has not been searched.
    is_final: bool = False  # It met the deadline or the limit, so `left` is given up.
    statistics: Statistics = field(default_factory=Statistics)


def search_part(job: Job, task: Task) -> Outcome:
    """What runs on the executor."""
    started = monotonic()
    deadline = started + task.seconds_left
    splitter = Splitter(job, job.new_store(), lambda: monotonic() >= deadline)
    if not splitter.settle():
        return Outcome(left=[task.part], is_final=True)
    seconds = max(task.seconds, _SEARCH_PER_LOAD * (monotonic() - started))
    splitter.enter(task.part)
    outcome = _attempt(job, task, splitter.store, min(deadline, monotonic() + seconds))
    splitter.store.pop()
    outcome.is_final |= monotonic() >= deadline
    if outcome.left and not outcome.is_final:
        if job.enumerates:
            outcome.count, outcome.rows = 0, b""
        outcome.left = splitter.divide(task.part, _FINER_PARTS, task.seconds)
    return outcome


def _attempt(job: Job, task: Task, store: FlatStore, until: float) -> Outcome:
    outcome, batches = Outcome(), []
    with Run(store, job.query, job.options, until) as run:
        if task.best is not None:
            run.tighten(task.best)
        while not run.is_finished and (outcome.count < job.batch_rows or not job.row_bytes):
            count, rows = run.step(job.batch_rows - outcome.count if job.row_bytes else 1)
            if job.enumerates:
                outcome.count += count
                batches.append(rows)
            elif count:
                outcome.count, batches, outcome.objective = 1, [rows], run.objective
        outcome.rows = b"".join(batches)
        outcome.statistics = run.statistics()
        if run.is_exhausted:
            outcome.core = list(run.core or ())
        else:
            outcome.left = [task.part]
            limit = job.query.limit if job.enumerates or job.query.objective is not None else 1
            outcome.is_final = outcome.count == limit
    return outcome


def _is_mislaid(error: BaseException | None) -> bool:
    """If a worker dies while its result is fetched, Dask tries to unpack that as an exception."""
    return isinstance(error, TypeError) and f"non-iterable {Outcome.__name__} " in str(error)


class ExecutorRun(MergedRun):
    """Keeps a few tasks in flight, and submits more only as the caller takes the results."""

    def __init__(
        self, store: FlatStore, query: Query, options: Options, deadline: float | None
    ) -> None:
        super().__init__(store, query, options)
        executor: Any = options.executor
        # A Dask client has `submit` too, but its futures are of its own kind.
        self._executor = executor.get_executor() if hasattr(executor, "get_executor") else executor
        self._deadline = float("inf") if deadline is None else deadline
        workers = options.workers if options.workers > 1 else os.cpu_count() or 1
        # A queued task hides the executor's latency, but would carry a stale objective.
        self._window = workers if query.objective is not None else 2 * workers
        self._in_flight: dict[Future[Outcome], Task] = {}
        self._total = Statistics()
        self._overruns: Counter[int] = Counter()  # By level: tasks given up, less those finished.
        self._is_cut_short = False

        splitter = Splitter(self._job, store, self._is_late)
        parts: list[Part] = [()]
        if splitter.settle():
            parts = splitter.divide((), _FIRST_PARTS_PER_WORKER * workers, 2 * SLICE_SECONDS)
        # A stack, which keeps to the order of search and stays small.
        self._pending = [(part, 0, _TASK_SECONDS) for part in reversed(parts)]

    def _is_late(self) -> bool:
        return monotonic() >= self._deadline

    def _collect(self) -> list[Batch]:
        self._submit()
        wait(self._in_flight, SLICE_SECONDS, FIRST_COMPLETED)
        # `wait` does not report every cancelled future, but `done` does.
        for future in [future for future in self._in_flight if future.done()]:
            task = self._in_flight.pop(future)
            if _is_mislaid(future.exception()):
                self._pending.append((task.part, task.level, task.seconds))
            else:
                self._merge(task, future.result())
        if not (self._in_flight or self._pending):
            self._findings.is_complete = not self._is_cut_short
            self._has_workers = False
        elif monotonic() >= self._deadline + (_GRACE_SECONDS if self._in_flight else 0):
            self._has_workers = False
        batches, self._findings.batches = self._findings.batches, []
        return batches

    def _submit(self) -> None:
        while self._pending and len(self._in_flight) < self._window and not self._is_late():
            part, level, seconds = self._pending.pop()
            if self._overruns[level] > 0 and seconds == _TASK_SECONDS:
                seconds = SLICE_SECONDS  # Most parts like it were too large: waste little on it.
            task = Task(part, level, seconds, self._deadline - monotonic(), self._findings.best)
            self._in_flight[self._executor.submit(search_part, self._job, task)] = task

    def _merge(self, task: Task, outcome: Outcome) -> None:
        self._findings.add(outcome.count, outcome.rows, outcome.objective)
        self._findings.core.update(outcome.core)
        self._total.absorb(outcome.statistics)
        if not outcome.left:
            self._overruns[task.level] -= 1
        elif outcome.is_final:
            self._is_cut_short = True
        elif outcome.left == [task.part]:  # It cannot be cut, so it needs more time.
            self._pending.append((task.part, task.level, 4 * max(task.seconds, _TASK_SECONDS)))
        else:
            self._overruns[task.level] += task.seconds >= _TASK_SECONDS
            self._pending += [(part, task.level + 1, _TASK_SECONDS) for part in outcome.left[::-1]]

    def _work_done(self) -> list[Statistics]:
        return [self._total]

    def _dismiss(self) -> None:
        for future in self._in_flight:
            future.cancel()
        self._in_flight.clear()
