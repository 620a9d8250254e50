"""Shares out work among the methods for a schedule, and proposes what they find."""

from __future__ import annotations

from fdcore.search.schedules.methods import methods_for
from fdcore.search.schedules.reading.assembly import read_schedule
from fdcore.search.schedules.repair import repair
from fdcore.search.subsolver import Subsolver

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator

    from fdcore.search.context import Context
    from fdcore.search.schedules._network import Network
    from fdcore.search.schedules.schedule import Schedule

_SLICE = 1_000_000
# Reading gains nothing, but what follows it is worth the wait, unless that is very long.
_FIRST_SHARE, _SIZE_AT_EVEN_SHARE = 100.0, 150_000
_LEAST_SHARE, _MOST_SHARE = 1.5, 6.0
_WORK_BETWEEN_PROPOSALS = 800  # For each variable and constraint, as a proposal propagates all.
_MOST_REFUSALS = 30  # In a row. By then it is clear that side constraints rule the problem.
_FADING = 0.97  # What is left, after a slice, of the credit for an improvement.


class _Method:
    def __init__(self, name: str, search: Network, share: float) -> None:
        self.name, self.search, self.share = name, search, share
        self.credit = 0.0
        self.clock = 0.0  # Its work, divided by its claim at the time.
        self.version = 0  # Of the pool, when it last heard from it.
        self.proposed = 0  # Its count of improvements, when it last made a proposal.


def _share_for(schedule: Schedule) -> float:
    """The less likely a proof is, the more. Proofs suit a makespan without set-ups best."""
    charged = sum(bool(activity.modes[0].charges) for activity in schedule.activities)
    is_hard = charged > 1 or any(resource.setups for resource in schedule.resources)
    return max(_LEAST_SHARE, min(_MOST_SHARE, len(schedule.activities) / (10 if is_hard else 80)))


class ScheduleSearch(Subsolver):
    name = "schedules"

    def __init__(self, context: Context, publish: Callable[[Schedule], None]) -> None:
        self._context, self._publish = context, publish
        self.share = max(_LEAST_SHARE, min(_FIRST_SHARE, _SIZE_AT_EVEN_SHARE / context.size))
        self._steps = self._run()
        self._refusals, self._slice = 0, _SLICE

    def advance(self, work: int) -> int:
        done, self._slice = 0, min(work, _SLICE)
        while done < work and not self.is_finished:
            step = next(self._steps, None)
            self.is_finished = step is None
            done += step or 0
            if self._context.pool.is_over():
                break
        return done

    def close(self) -> None:
        self._steps.close()

    def _run(self) -> Generator[int, None, None]:
        context = self._context
        problem = context.essential_problem
        schedule = yield from read_schedule(problem, context.lower, context.upper, context.terms)
        if schedule is None:
            return
        self._publish(schedule)
        methods: list[_Method] = []
        unborn = methods_for(schedule)
        wait, share, opening = 0, _share_for(schedule), 5000 * len(schedule.activities)
        while self._refusals < _MOST_REFUSALS:
            if unborn and (not methods or methods[0].clock > 10 * _SLICE / unborn[0][2]):
                name, make, claim = unborn.pop(0)
                methods.append(_Method(name, make(context.seed), claim))
                methods[-1].clock = methods[0].clock
            method = min(methods, key=lambda each: each.clock)
            work = self._advance(schedule, method, self._slice if method.version else _SLICE // 20)
            wait -= work
            if methods[0].clock > opening or methods[0].proposed:
                self.share = share / (1 + self._refusals)
            if wait <= 0 and (yield from self._propose(schedule, methods)):
                wait = _WORK_BETWEEN_PROPOSALS * context.size
            yield work

    def _advance(self, schedule: Schedule, method: _Method, work: int) -> int:
        pool, search, copying = self._context.pool, method.search, 0
        version, best = pool.version, pool.best
        if method.version != version and best is not None and search.improvements:
            options = schedule.options_in(best)
            search.offer(schedule.times_in(best, options), options)
            method.version, copying = version, 100 * len(schedule.activities)
        work = search.advance(work)
        method.clock += work / (method.share + method.credit)
        method.credit *= _FADING
        return work + copying

    def _propose(self, schedule: Schedule, methods: list[_Method]) -> Generator[int, None, bool]:
        """Propose the best schedule, if it is new. Returns whether it was."""
        method = min(methods, key=lambda each: (each.search.best_violation, each.search.best_cost))
        search, pool = method.search, self._context.pool
        is_news = search.best_cost < min(each.search.offered_cost for each in methods)
        if search.best_violation or method.proposed == search.improvements or not is_news:
            return False
        method.proposed = search.improvements
        times, options = search.best()
        if self._context.propose(schedule.values_of(times, options), method.name):
            self._refusals, method.credit, self.name = 0, 2, method.name
        elif method.version == pool.version:  # Else it may just have been overtaken.
            self._refusals += 1
            search.forget_best()
            method.version = -1
            if pool.best is None or self._refusals.bit_count() == 1:  # Ever more seldom.
                mended = yield from repair(self._context, schedule, times, options)
                if mended is not None and pool.offer(mended, method.name):
                    self._refusals, self.name = 0, method.name
        return True
