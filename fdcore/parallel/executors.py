"""`executor=`: the search as many short, independent tasks.

A task searches one part for a bounded time and a bounded number of rows. If it does not finish,
it returns finer parts in place of its rows. So a task has no effect but its result, which is
merged once: an executor may run it twice, and no row is lost or repeated.

A free optimisation also has *whole* tasks, which run the portfolio on all of the problem from the
best solution so far. The proof does not wait for them, so losing one loses nothing.
"""

from __future__ import annotations

import os
from collections import Counter
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field
from time import monotonic
from typing import TYPE_CHECKING, Any

from fdcore.parallel.crew import SLICE_SECONDS
from fdcore.parallel.split_run import SplitRun
from fdcore.parallel.splitting import Splitter
from fdcore.search.pool import as_bytes
from fdcore.search.run import VALUE_BYTES, Run
from fdcore.statistics import Statistics

if TYPE_CHECKING:
    from fdcore.parallel.job import Job
    from fdcore.parallel.splitting import Part
    from fdcore.problem.options import Options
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
    number: int = 0  # Of a whole task. It varies the seed.
    start: bytes | None = None  # For a whole task: the best solution, as int64 by flat variable.

    @property
    def is_whole(self) -> bool:
        return self.number > 0


@dataclass
class Outcome:
    count: int = 0
    rows: bytes = b""
    objective: int | None = None
    values: bytes | None = None  # Of all variables, if there is an objective.
    bound: int | None = None
    method: str = ""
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
    if outcome.left and not (outcome.is_final or task.is_whole):
        if job.enumerates:
            outcome.count, outcome.rows = 0, b""
        outcome.left = splitter.divide(task.part, _FINER_PARTS, task.seconds)
    return outcome


def _attempt(job: Job, task: Task, store: FlatStore, until: float) -> Outcome:
    outcome, batches = Outcome(), []
    query, options = job.query, job.options.replace(seed=job.options.seed + task.number)
    if task.start is not None:
        query = query.replace(hint=dict(enumerate(memoryview(task.start).cast("q"))))
    with Run(store, query, options, until) as run:
        if task.best is not None and task.start is None:
            run.tighten(task.best)
        while not run.is_finished and (outcome.count < job.batch_rows or not job.row_bytes):
            count, rows = run.step(job.batch_rows - outcome.count if job.row_bytes else 1)
            if job.enumerates:
                outcome.count += count
                batches.append(rows)
            elif count:
                outcome.count, batches, outcome.objective = 1, [rows], run.objective
        outcome.rows = b"".join(batches)
        outcome.statistics, outcome.bound, outcome.method = run.statistics(), run.bound, run.method
        if run.values is not None and query.objective is not None:
            outcome.values = as_bytes(run.values)[: VALUE_BYTES * len(job.problem.lower)]
        if run.is_exhausted:
            outcome.core = run.core
        else:
            outcome.left = [task.part]
            limit = job.query.limit if job.enumerates or job.query.objective is not None else 1
            outcome.is_final = outcome.count == limit
    return outcome


def _is_mislaid(error: BaseException | None) -> bool:
    """If a worker dies while its result is fetched, Dask tries to unpack that as an exception."""
    return isinstance(error, TypeError) and f"non-iterable {Outcome.__name__} " in str(error)


def _without_shared_keys(executor: Any) -> Any:
    """A Dask client's futures are of its own kind, and equal tasks share one, even if cancelled."""
    return executor.get_executor(pure=False) if hasattr(executor, "get_executor") else executor


class ExecutorRun(SplitRun):
    """Keeps a few tasks in flight, and submits more only as the caller takes the results."""

    def _hire(self, job: Job, options: Options) -> None:
        self._work, self._executor = job, _without_shared_keys(options.executor)
        deadline = self._pool.deadline
        self._deadline = float("inf") if deadline is None else deadline
        workers = options.workers if options.workers > 1 else os.cpu_count() or 1
        is_optimising = job.query.objective is not None
        # A queued task hides the executor's latency, but would carry a stale objective.
        self._window = workers if is_optimising else 2 * workers
        self._most_whole = (workers + 1) // 2 if is_optimising and job.query.is_free else 0
        self._in_flight: dict[Future[Outcome], Task] = {}
        self._total = Statistics()
        self._overruns: Counter[int] = Counter()  # By level: tasks given up, less those finished.
        self._core: set[int] = set()  # The union of the cores of all parts refutes the whole.
        self._best_values: bytes | None = None
        self._submitted = 0
        self._is_cut_short = False

        splitter = Splitter(job, self._store, self._pool.is_cut_short)
        parts: list[Part] = [()]
        if splitter.settle():
            parts = splitter.divide((), _FIRST_PARTS_PER_WORKER * workers, 2 * SLICE_SECONDS)
        # A stack, which keeps to the order of search and stays small.
        self._pending = [(part, 0, _TASK_SECONDS) for part in reversed(parts)]

    def _wait(self) -> bool:
        pool = self._pool
        self._submit()
        wait(self._in_flight, SLICE_SECONDS, FIRST_COMPLETED)
        # `wait` does not report every cancelled future, but `done` does.
        for future in [future for future in self._in_flight if future.done()]:
            task = self._in_flight.pop(future)
            if not _is_mislaid(future.exception()):
                self._merge(task, future.result())
            elif not task.is_whole:
                self._pending.append((task.part, task.level, task.seconds))
        if not self._pending and all(task.is_whole for task in self._in_flight.values()):
            if not self._is_cut_short:
                pool.conclude("tree", self._core)
            if not (self._is_cut_short and self._in_flight):
                return False
        if monotonic() >= self._deadline:
            return bool(self._in_flight) and monotonic() < self._deadline + _GRACE_SECONDS
        return not pool.is_over()

    def _submit(self) -> None:
        while self._pending and len(self._in_flight) < self._window and not self._pool.is_over():
            self._submitted += 1
            left, cutoff = self._deadline - monotonic(), self._pool.cutoff
            best = None if cutoff is None else self._pool.sign * cutoff
            whole = sum(task.is_whole for task in self._in_flight.values())
            # With one task at a time, the two kinds alternate.
            if whole < self._most_whole and (self._window > 1 or self._submitted % 2):
                # The first are short, since a solution arrives only when its task ends.
                seconds = min(_TASK_SECONDS, 2 * SLICE_SECONDS + monotonic() - self._started)
                task = Task((), 0, seconds, left, best, self._submitted, self._best_values)
            else:
                part, level, seconds = self._pending.pop()
                if self._overruns[level] > 0 and seconds == _TASK_SECONDS:
                    seconds = SLICE_SECONDS  # Most parts like it were too large: waste little.
                task = Task(part, level, seconds, left, best)
            self._in_flight[self._executor.submit(search_part, self._work, task)] = task

    def _merge(self, task: Task, outcome: Outcome) -> None:
        pool, before = self._pool, self._pool.cutoff
        cost = None if outcome.objective is None else pool.sign * outcome.objective
        pool.publish(outcome.count, outcome.rows, cost)
        if pool.cutoff != before:
            self._best_values, pool.finder = outcome.values, outcome.method
        self._total.absorb(outcome.statistics)
        if task.is_whole:
            if not outcome.left:
                pool.conclude(outcome.method, outcome.core)
            elif outcome.bound is not None:
                pool.raise_bound(pool.sign * outcome.bound, outcome.method)
            return
        self._core.update(outcome.core)
        if not outcome.left:
            self._overruns[task.level] -= 1
        elif outcome.is_final:
            self._is_cut_short = True
        elif outcome.left == [task.part]:  # It cannot be cut, so it needs more time.
            self._pending.append((task.part, task.level, 4 * max(task.seconds, _TASK_SECONDS)))
        else:
            self._overruns[task.level] += task.seconds >= _TASK_SECONDS
            self._pending += [(part, task.level + 1, _TASK_SECONDS) for part in outcome.left[::-1]]

    def _parts_done(self) -> list[Statistics]:
        return [self._total]

    def _release(self) -> None:
        for future in self._in_flight:
            future.cancel()
        self._in_flight.clear()
