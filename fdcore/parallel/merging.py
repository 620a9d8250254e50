"""Present the answers of many workers as those of one run."""

from __future__ import annotations

from time import monotonic

from fdcore.parallel.job import Job
from fdcore.statistics import Statistics

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Self

    from fdcore.problem.options import Options
    from fdcore.problem.query import Query
    from fdcore.store.flat_store import FlatStore

    # A count, its rows, and the objective of the one solution if there is an objective.
    Batch = tuple[int, bytes, int | None]


class Findings:
    """What the workers have found and proven, and the caller has yet to see."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self.batches: list[Batch] = []
        self.best: int | None = None  # Of all objectives, the caller's `tighten` included.
        self.bound: int | None = None
        self.core: set[int] = set()  # The union of the cores of all parts refutes the whole.
        self.is_complete = False  # Nothing is left to search.

    def add(self, count: int, rows: bytes, objective: int | None) -> None:
        if count and (objective is None or self.tighten(objective)):
            self.batches.append((count, rows, objective))

    def tighten(self, value: int) -> bool:
        is_better = self._job.improves(value, self.best)
        if is_better:
            self.best = value
        return is_better

    def prove(self, bound: int | None) -> None:
        """Note that no solution better than `best` is better than `bound`."""
        if bound is not None and (self.bound is None or self._job.improves(self.bound, bound)):
            self.bound = bound


class MergedRun:
    """The interface of `search.Run`. A subclass supplies the workers."""

    def __init__(self, store: FlatStore, query: Query, options: Options) -> None:
        self.objective: int | None = None
        self._job = Job(store, query, options)
        self._findings = Findings(self._job)
        self._ready: list[Batch] = []
        self._limit = query.limit
        if query.distinct is None and query.objective is None:
            self._limit = 0 if query.limit == 0 else 1
        self._solutions = 0
        self._has_workers = True
        self._started = monotonic()
        self._closed: float | None = None
        if query.objective is not None and (domain := store.domain(query.objective)):
            self._findings.prove(domain.max if query.maximize else domain.min)

    def _collect(self) -> list[Batch]:
        """Wait a slice at most for new batches. With the last, clear `_has_workers`."""
        raise NotImplementedError

    def _work_done(self) -> Iterable[Statistics]:
        raise NotImplementedError

    def _dismiss(self) -> None:
        """Stop the workers."""
        raise NotImplementedError

    def tighten(self, value: int) -> None:
        """Look only for better than `value`, and drop what was found and is not."""
        findings, improves = self._findings, self._job.improves
        findings.tighten(value)
        for batches in self._ready, findings.batches:
            batches[:] = [b for b in batches if b[2] is None or improves(b[2], value)]

    @property
    def is_finished(self) -> bool:
        is_drained = not (self._has_workers or self._ready)
        return is_drained or self._solutions == self._limit or self._closed is not None

    @property
    def is_exhausted(self) -> bool:
        return self._findings.is_complete and not (self._has_workers or self._ready)

    @property
    def bound(self) -> int | None:
        best, bound = self._findings.best, self._findings.bound
        if self.is_exhausted or bound is None:
            return best if self.is_exhausted else None
        return best if best is not None and self._job.improves(best, bound) else bound

    @property
    def core(self) -> list[int] | None:
        if not self.is_exhausted or self._solutions:
            return None
        literals = dict.fromkeys(self._job.query.assumptions)
        return [literal for literal in literals if literal in self._findings.core]

    def step(self, room: int = 4096) -> tuple[int, bytes]:
        if self.is_finished:
            return 0, b""
        try:
            self._ready = self._ready or self._collect()
        except BaseException:
            self.close()
            raise
        answer = self._hand_over(room) if self._ready else (0, b"")
        if self.is_finished:
            self.close()
        return answer

    def _hand_over(self, room: int) -> tuple[int, bytes]:
        count, rows, objective = self._ready.pop(0)
        taken = min(count, room) if self._job.row_bytes else count
        if self._limit is not None:
            taken = min(taken, self._limit - self._solutions)
        if taken < count:
            # A view, so that taking a large batch row by row does not copy it each time.
            view, end = memoryview(rows), taken * self._job.row_bytes
            self._ready.insert(0, (count - taken, view[end:], objective))  # type: ignore[arg-type]
            rows = view[:end].tobytes()
        self._solutions += taken
        self.objective = objective
        return taken, bytes(rows)

    def statistics(self) -> Statistics:
        total = Statistics()
        for statistics in self._work_done():
            total.absorb(statistics)
        total.solutions = self._solutions
        total.time = (self._closed or monotonic()) - self._started
        return total

    def close(self) -> None:
        if self._closed is None:
            self._closed = monotonic()
            self._dismiss()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
