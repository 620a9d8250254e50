"""The order of a schedule's tasks, as rows that leave their times open.

On a resource, each task takes its units from tasks that end before it, and follows those
(Policella, Smith, Cesta and Oddi, 2004).
"""

from __future__ import annotations

from heapq import heappop, heappush

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fdcore.problem.flat import Constraint
    from fdcore.search.schedules.schedule import Schedule


class Placed:
    """A time and a mode for each activity."""

    def __init__(self, schedule: Schedule, times: list[int], options: list[int]) -> None:
        self.schedule, self.times = schedule, times
        self.modes = [modes[options[choice]] for _, choice, modes in schedule.activities]
        numbers = [k for k, each in enumerate(schedule.activities) if each.choice or each.has_tasks]
        self.by_time = sorted(numbers, key=self.times.__getitem__)

    def precedences(self, kept: list[int]) -> Iterator[Constraint]:
        """Rows that keep these activities, which come by time, from overloading any resource."""
        tasks = sorted(
            (self.times[number] + use.offset, number, use)
            for number in kept
            for use in self.modes[number].uses
        )
        unused = [resource.capacity for resource in self.schedule.resources]
        held: list[list[tuple[int, int, int, int]]] = [[] for _ in unused]  # By end.
        lags: dict[tuple[int, int], int] = {}
        for start, number, (resource, offset, length, demand, _) in tasks:
            wanted = demand - min(demand, unused[resource])
            unused[resource] -= demand - wanted
            begin, heap = self.modes[number].shift + offset, held[resource]
            while wanted and heap and heap[0][0] <= start:
                time, other, end, units = heappop(heap)
                lags[other, number] = max(end - begin, lags.get((other, number), end - begin))
                if units > wanted:
                    heappush(heap, (time, other, end, units - wanted))
                wanted -= min(wanted, units)
            heappush(heap, (start + length, number, begin + length, demand))
        for pair, lag in lags.items():
            xs = [self.schedule.activities[number].variable for number in pair]
            yield "linear", (1, -1), xs, "<=", -lag, None
