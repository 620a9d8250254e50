"""The ordinary search and one on a lattice take turns, since either can be far the faster.

When optimising, they share their bounds until one ends. Otherwise both would list the same
solutions, so those are held back until there is a winner, which then goes on alone.
"""

from __future__ import annotations

from time import monotonic

from fdcore.search.tree.run import Run
from fdcore.statistics import Statistics

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Self

    from fdcore.problem.options import Options
    from fdcore.problem.query import Query
    from fdcore.search.challenger import Challenger
    from fdcore.solving import Running

# In the store's units of work, of about 10 ns.
_TURN = 1_000_000
_PARALLEL_STEP = 4_000_000  # What a step of a parallel run, which waits 50 ms, counts as.
_LONGEST_HOLD = 50_000_000
_MOST_HELD = 16  # Solutions.
_FAVOURED_SHARE = 8  # The lattice's turns for each of the other's, if it captures the whole model.


class _Contestant:
    def __init__(self, run: Running, share: int) -> None:
        self.run = run
        self.share = share
        self.spent = 0
        self.solutions = 0
        self.held: list[tuple[int, bytes]] = []

    def take_turn(self, work: int) -> tuple[int, bytes]:
        if isinstance(self.run, Run):
            before = self.run.work
            answer = self.run.step(1, work)
            self.spent += (self.run.work - before) // self.share + 1
        else:
            answer = self.run.step(1)
            self.spent += 1 if answer[0] else _PARALLEL_STEP
        self.solutions += answer[0]
        return answer


class Contest:
    """A run that begins as `ordinary`, and brings in the challenger if that takes a while."""

    def __init__(
        self,
        ordinary: Running,
        challenger: Challenger,
        query: Query,
        options: Options,
        deadline: float | None,
    ) -> None:
        self.objective: int | None = None
        self._challenger: Challenger | None = challenger
        self._query, self._options, self._deadline = query, options, deadline
        self._started = monotonic()
        self._contestants = [_Contestant(ordinary, 1)]
        self._winner: _Contestant | None = None
        self._sign = -1 if query.maximize else 1
        self._to_beat: int | None = None  # An objective found here or elsewhere.
        self._solutions = 0
        self._judge()

    @property
    def is_finished(self) -> bool:
        return self._winner is not None and not self._winner.held and self._is_over(self._winner)

    @property
    def is_exhausted(self) -> bool:
        return self._winner is not None and not self._winner.held and self._winner.run.is_exhausted

    @property
    def bound(self) -> int | None:
        if self.is_exhausted:
            return self.objective
        bounds = [each.run.bound for each in self._contestants if each.run.bound is not None]
        return max(bounds, key=lambda bound: self._sign * bound, default=None)

    @property
    def core(self) -> Any:
        return (self._winner or self._contestants[0]).run.core

    def step(self, room: int = 4096) -> tuple[int, bytes]:
        if self.is_finished:
            return 0, b""
        if self._winner is None:
            count, rows = self._play()
        elif self._winner.held:
            count, rows = self._winner.held.pop(0)
        else:
            count, rows = self._checked(self._winner, self._winner.run.step(room))
        self._solutions += count
        self._judge()
        return count, rows

    def _play(self) -> tuple[int, bytes]:
        player = min(self._contestants, key=lambda each: each.spent)
        work = _TURN
        if self._challenger is not None:
            work = min(work, self._challenger.head_start - player.spent)
            if work <= 0:
                self._admit(self._challenger)
                return 0, b""
        answer = player.take_turn(work)
        if self._query.objective is not None:
            return self._checked(player, answer)
        if answer[0]:
            player.held.append(answer)
        return 0, b""

    def _admit(self, challenger: Challenger) -> None:
        self._challenger = None
        # Reduction cannot be interrupted, and takes about as long as the head start has.
        if self._deadline is not None and 2 * monotonic() - self._started > self._deadline:
            return
        if run := challenger.start(self._query, self._options, self._deadline):
            is_favoured = challenger.is_whole_model and self._query.objective is None
            self._contestants.insert(0, _Contestant(run, _FAVOURED_SHARE if is_favoured else 1))
            if self._to_beat is not None:
                run.tighten(self._to_beat)

    def _checked(self, finder: _Contestant, answer: tuple[int, bytes]) -> tuple[int, bytes]:
        """The answer, unless it is no improvement: a parallel run may have found it long ago."""
        value = finder.run.objective
        if not answer[0] or value is None:
            return answer
        if self.objective is not None and self._sign * value >= self._sign * self.objective:
            return 0, b""
        self.objective = value
        self.tighten(value)
        return answer

    def _is_over(self, contestant: _Contestant) -> bool:
        return contestant.run.is_finished or self._solutions == self._query.limit

    def _judge(self) -> None:
        """Name the winner, if it is time to. The lattice comes first, so it wins a tie."""
        if self._winner is not None:
            return
        leader = max(self._contestants, key=lambda each: (each.run.is_exhausted, each.solutions))
        is_alone = self._challenger is None and len(self._contestants) == 1
        has_held_enough = bool(leader.held) and (
            leader.solutions >= _MOST_HELD
            or (len(self._contestants) > 1 and leader.spent * leader.share >= _LONGEST_HOLD)
        )
        if over := [each for each in self._contestants if self._is_over(each)]:
            is_leading = leader.held or leader.run.is_exhausted
            self._winner = leader if is_leading else over[0]
        elif is_alone or has_held_enough:
            self._winner = leader
        for each in self._contestants if self._winner else ():
            if each is not self._winner:
                each.run.close()

    def tighten(self, value: int) -> None:
        if self._to_beat is None or self._sign * value < self._sign * self._to_beat:
            self._to_beat = value
            for each in self._contestants:
                each.run.tighten(value)

    def statistics(self) -> Statistics:
        total = Statistics()
        for each in self._contestants:
            total.absorb(each.run.statistics())
        total.solutions = self._solutions
        return total

    def close(self) -> None:
        self._winner = self._winner or self._contestants[0]
        self._winner.held.clear()
        for each in self._contestants:
            each.run.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
