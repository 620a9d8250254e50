"""`workers=N` for a free search: threads take the scheduler's turns, without the GIL in kernels."""

from __future__ import annotations

import weakref
from functools import partial

from fdcore.parallel.crew import SLICE_SECONDS, Crew
from fdcore.search.run import Run

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fdcore.problem.options import Options
    from fdcore.search.pool import Pool
    from fdcore.search.scheduler import Scheduler


class RacingRun(Run):
    """The head start is in the caller's thread, so a small problem starts none."""

    def _begin(self, options: Options) -> None:
        self._workers = options.workers
        self._crew: Crew | None = None
        super()._begin(options)

    def _advance(self, room: int, work: int) -> None:
        scheduler = self._portfolio.scheduler
        if scheduler is None:
            super()._advance(room, work)
            return
        if self._crew is None:
            self._crew = crew = Crew(self._pool)
            weakref.finalize(self, crew.dismiss)
            crew.start(partial(_take_turns, crew, scheduler, self._pool), self._workers)
        # What is proven need not wait for the others' turns to end.
        self._is_working = self._crew.wait() and not self._pool.is_exhausted

    def _dismiss(self) -> None:
        if self._crew is not None:
            self._crew.dismiss()
        super()._dismiss()


def _take_turns(crew: Crew, scheduler: Scheduler, pool: Pool, index: int) -> None:
    while len(scheduler) and not pool.is_over():
        if not scheduler.take_turn():
            with crew.changed:
                crew.changed.wait(SLICE_SECONDS)
        elif pool.answer is not None:
            crew.notify()
