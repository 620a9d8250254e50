"""Hands out counted work to subsolvers, by what each has lately gained.

Each has a virtual clock, which its work moves on in inverse proportion to its weight, and the
one whose clock is furthest behind goes next (stride scheduling). No real time enters, so on one
thread the turns are the same on every run. Several threads may take turns at once.
"""

from __future__ import annotations

from _thread import allocate_lock

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from fdcore.search.pool import Pool
    from fdcore.search.subsolver import Subsolver

    Factory = Callable[[], Subsolver | None]

_SHORTEST_TURN, _LONGEST_TURN = 200_000, 4_000_000
_TURNS_PER_DOUBLING = 12  # Turns grow with the work done so far.
_MEMORY = 0.8  # What a turn leaves of a subsolver's record of gains.
_BONUS = 8  # One that gains in every turn has this many times its usual weight.
# One that has stopped gaining loses vigour, once it has had its grace. One that can prove does not,
# unless the problem is so large that a proof is unlikely.
_LEAST_VIGOUR, _GRACE, _GRACE_PER_ITEM, _PROVABLE_SIZE = 0.15, 2_000_000, 1000, 15_000


class _Entry:
    def __init__(self, factory: Factory, clock: float) -> None:
        self.factory = factory
        self.subsolver: Subsolver | None = None
        self.clock = clock
        self.spent = self.spent_at_gain = 0
        self.record = 0.0
        self.is_busy = False

    @property
    def is_ready(self) -> bool:
        return self.subsolver is None or self.subsolver.is_ready


class Scheduler:
    def __init__(self, pool: Pool, size: int) -> None:
        """`size` is that of the problem: a turn should outlast a pass over it."""
        self.started: list[Subsolver] = []
        self.work = 0
        self.side_work: Callable[[], int] = int  # Takes what the last turn spent outside itself.
        self._pool = pool
        self._entries: list[_Entry] = []
        self._shortest_turn = min(_SHORTEST_TURN + 20 * size, _LONGEST_TURN)
        self._grace = _GRACE + _GRACE_PER_ITEM * size
        self._least_to_prove = max(_LEAST_VIGOUR, min(1.0, _PROVABLE_SIZE / (size + 1)))
        self._usual_gain = 0.0
        self._lock = allocate_lock()

    def add(self, factory: Factory, delay: int = 0) -> None:
        """The subsolver is made at its first turn, once the others have each had `delay` work."""
        with self._lock:
            now = min((entry.clock for entry in self._entries), default=0)
            self._entries.append(_Entry(factory, now + delay))

    def add_started(self, subsolver: Subsolver) -> None:
        """One that exists already. It goes after those that were added with no delay."""
        self.add(lambda: subsolver)
        self._start(self._entries[-1])

    def __len__(self) -> int:
        return len(self._entries)

    def take_turn(self) -> bool:
        """False if no subsolver is free for one."""
        with self._lock:
            idle = [each for each in self._entries if each.is_ready and not each.is_busy]
            if not idle:
                return False
            entry = min(idle, key=lambda each: each.clock)
            entry.is_busy = True
            for each in self._entries:
                if not each.is_ready:  # Waiting earns no credit.
                    each.clock = max(each.clock, entry.clock)
        subsolver = entry.subsolver or self._start(entry)
        if subsolver is not None and subsolver.is_ready and not subsolver.is_finished:
            before = self._pool.cutoff
            turn = min(self._shortest_turn + self.work // _TURNS_PER_DOUBLING, _LONGEST_TURN)
            work = max(1, subsolver.advance(turn)) + self.side_work()
            self._account(entry, subsolver, work, self._reward(subsolver, before), turn)
        with self._lock:
            entry.is_busy = False
            if subsolver is None or subsolver.is_finished:
                self._entries.remove(entry)
        return True

    def _start(self, entry: _Entry) -> Subsolver | None:
        entry.subsolver = entry.factory()
        if entry.subsolver is not None:
            self.started.append(entry.subsolver)
        return entry.subsolver

    def _reward(self, subsolver: Subsolver, before: int | None) -> float:
        """From 0 to 1: its gain in this turn, against what a gain has lately been."""
        after = self._pool.cutoff
        if after is None or after == before or not self._pool.finder.startswith(subsolver.name):
            return 0.0
        if before is None:
            return 1.0
        gain = before - after
        self._usual_gain = (self._usual_gain + gain) / 2 if self._usual_gain else gain
        return min(1.0, gain / self._usual_gain)

    def _account(
        self, entry: _Entry, subsolver: Subsolver, work: int, reward: float, turn: int
    ) -> None:
        self.work += work
        entry.spent += work
        if reward:
            entry.spent_at_gain = entry.spent
        kept = _MEMORY ** min(1.0, work / turn) if not reward else _MEMORY
        entry.record = kept * entry.record + (1 - kept) * reward
        least = self._least_to_prove if subsolver.proves else _LEAST_VIGOUR
        vigour = max(least, (entry.spent_at_gain + self._grace) / (entry.spent + self._grace))
        entry.clock += work / (max(subsolver.share, 1e-3) * (vigour + _BONUS * entry.record))
