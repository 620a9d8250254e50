"""The portfolio's way in. A problem without tasks loads nothing more of this package."""

from __future__ import annotations

from functools import partial
from weakref import WeakKeyDictionary

from fdcore.problem.flat import RESOURCES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fdcore.search.context import Context
    from fdcore.search.schedules.schedule import Schedule
    from fdcore.search.subsolver import Subsolver


# What has been read, for the neighbourhoods of the same search.
SCHEDULES: WeakKeyDictionary[Context, Schedule] = WeakKeyDictionary()


def has_resources(context: Context) -> bool:
    return bool(context.problem.of_kinds(RESOURCES))


def create(context: Context) -> Subsolver | None:
    if context.is_nested or not has_resources(context):
        return None
    from fdcore.search.schedules.steering import ScheduleSearch

    return ScheduleSearch(context, partial(SCHEDULES.__setitem__, context))
