"""Which of the compiled methods suit a schedule."""

from __future__ import annotations

from functools import partial

from fdcore.search.schedules._annealing import Annealing
from fdcore.search.schedules._lists import ListSearch
from fdcore.search.schedules._tabu import TabuSearch
from fdcore.search.schedules.schedule import FAR

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from fdcore.search.schedules._network import Network
    from fdcore.search.schedules.schedule import Schedule

    Method = tuple[str, Callable[[int], Network], float]


def methods_for(schedule: Schedule) -> list[Method]:
    """For each: a name, a function that makes it from a seed, and its share of the work."""
    lists = "list scheduling", partial(ListSearch, schedule)
    if not _is_sequencing(schedule):
        return [(*lists, 1)]
    goal = _goal(schedule)
    if goal is None or schedule.budgets:
        return [("annealing", partial(Annealing, schedule), 1), (*lists, 0.2)]
    return [("tabu search", partial(TabuSearch, schedule, goal=goal), 1)]


def _is_sequencing(schedule: Schedule) -> bool:
    """Whether each activity has one task at most, on a machine, and a choice of its own."""
    choices = [activity.choice for activity in schedule.activities if activity.choice]
    return (
        not schedule.back_arcs
        and len(set(choices)) == len(choices)
        and all(resource.capacity == 1 for resource in schedule.resources)
        and all(len(mode.uses) <= 1 for each in schedule.activities for mode in each.modes)
    )


def _goal(schedule: Schedule) -> int | None:
    """The activity whose time alone the cost rises with, or their number if nothing costs."""
    activities = schedule.activities
    costly = [k for k, each in enumerate(activities) if any(mode.charges for mode in each.modes)]
    prices = ({option.cost for option in choice.options} for choice in schedule.choices)
    if len(costly) > 1 or any(len(each) > 1 for each in prices):
        return None
    if not costly:
        return len(activities)
    _, choice, modes = activities[costly[0]]
    is_rising = all(charge.fall < -FAR // 2 < charge.rise for charge in modes[0].charges)
    return costly[0] if is_rising and not choice else None
