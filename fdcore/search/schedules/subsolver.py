"""The portfolio's way in. A problem without tasks loads nothing more of this package."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fdcore.search.context import Context
    from fdcore.search.subsolver import Subsolver

_RESOURCES = {"no_overlap", "optional_no_overlap", "cumulative", "optional_cumulative"}


def create(context: Context) -> Subsolver | None:
    if context.is_nested or not any(each[0] in _RESOURCES for each in context.problem.constraints):
        return None
    from fdcore.search.schedules.steering import ScheduleSearch

    return ScheduleSearch(context)
