"""Neighbourhoods that free some activities, and keep the order of the others but not their times.

That leaves a makespan room to shrink (Godard, Laborie and Nuijten, 2005).
"""

from __future__ import annotations

from fdcore.search.neighbourhoods.kinds import Kind
from fdcore.search.schedules.orders import Placed
from fdcore.search.schedules.subsolver import SCHEDULES, has_resources

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from random import Random

    from fdcore.search.context import Context
    from fdcore.search.neighbourhoods._graph import Graph
    from fdcore.search.neighbourhoods.kinds import Choice
    from fdcore.search.schedules.schedule import Schedule

_FIRST_COUNT = 20
_SHORT = 6  # A constraint on so few variables ties their decisions to an activity.


def kinds(context: Context, graph: Graph) -> list[Kind]:
    if not has_resources(context):
        return []
    return [each(context, graph) for each in (TimeWindow, Resources, Chains)]


class _OfActivities(Kind):
    def __init__(self, context: Context, graph: Graph) -> None:
        self._context, self._graph = context, graph
        self._side_choices = set(graph.decisions) - graph.amounts
        self.first_size = min(0.3, _FIRST_COUNT / max(1, len(graph.amounts)))

    @property
    def is_ready(self) -> bool:
        return self._context in SCHEDULES

    def choose(self, values: list[int], size: float, random: Random) -> Choice:
        schedule = SCHEDULES[self._context]
        options = schedule.options_in(values)
        placed = Placed(schedule, schedule.times_in(values, options), options)
        count = min(len(placed.by_time), max(2, round(size * len(placed.by_time))))
        chosen = self._pick(placed, count, random)
        # What is over before any of them starts has no reason to move, unless others may too.
        begin = min(placed.times[number] for number in chosen)
        settled = {
            number
            for number in placed.by_time
            if placed.times[number] + placed.modes[number].length < begin and not self.frees_amounts
        }
        free = [x for k, xs in enumerate(schedule.members) if k not in settled for x in xs]
        for number in chosen:
            free += self._decisions_of(schedule, number)
        lower, upper = self._graph.lower, self._graph.upper
        left_out = settled.union(chosen)
        kept = [number for number in placed.by_time if number not in left_out]
        return [x for x in free if lower[x] < upper[x]], list(placed.precedences(kept))

    def _decisions_of(self, schedule: Schedule, number: int) -> Iterator[int]:
        """Its choice, and others that sit next to it, such as the order of it and another."""
        yield from schedule.choices[schedule.activities[number].choice].consequences
        for x in schedule.members[number]:
            for constraint in self._graph.uses(x):
                if len(scope := self._graph.scope(constraint)) <= _SHORT:
                    yield from self._side_choices.intersection(scope)

    def _pick(self, placed: Placed, count: int, random: Random) -> list[int]:
        raise NotImplementedError


class TimeWindow(_OfActivities):
    """Those that follow each other in time, and some that have no task now but could have."""

    name = "time window"

    def _pick(self, placed: Placed, count: int, random: Random) -> list[int]:
        busy = [number for number in placed.by_time if placed.modes[number].uses]
        idle = [number for number in placed.by_time if not placed.modes[number].uses]
        idle = random.sample(idle, min(len(idle), max(count // 3, count - len(busy))))
        count -= len(idle)
        first = max(0, min(len(busy) - count, random.randint(-count // 2, len(busy) - count // 2)))
        return busy[first : first + count] + idle


class Resources(_OfActivities):
    """Those on a few resources, around some time."""

    name = "resources"
    frees_amounts = True

    def _pick(self, placed: Placed, count: int, random: Random) -> list[int]:
        resources = range(len(placed.schedule.resources))
        ranks = [max(1, rank) for rank in random.sample(resources, len(resources))]
        centre = placed.times[random.choice(placed.by_time)]

        def key(number: int) -> tuple[int, int]:
            rank = min((ranks[use.resource] for use in placed.modes[number].uses), default=1)
            return rank, abs(placed.times[number] - centre)

        return sorted(placed.by_time, key=key)[:count]


class Chains(_OfActivities):
    """Random ones with those that arcs tie to them: in a shop, whole jobs."""

    name = "jobs"
    frees_amounts = True

    def _pick(self, placed: Placed, count: int, random: Random) -> list[int]:
        near: dict[int, list[int]] = {number: [] for number in placed.by_time}
        for tail, head, _, _ in placed.schedule.arcs:
            if tail in near and head in near:
                near[tail].append(head)
                near[head].append(tail)
        chosen: list[int] = []
        for seed in random.sample(placed.by_time, count):
            reached = [seed]
            for number in reached:
                if number in near and len(chosen) < count and len(reached) <= count:
                    chosen.append(number)
                    reached += near.pop(number)
        return chosen
