"""Mends a schedule that side constraints refuse, such as calendars or stocks.

The modes and the order of the tasks stay. A tree search then starts each task as soon as it can.
"""

from __future__ import annotations

from fdcore.problem.query import Phase, Query
from fdcore.search.pool import Pool
from fdcore.search.schedules.orders import Placed
from fdcore.search.tree.subsolver import TreeSubsolver

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Sequence

    from fdcore.search.context import Context
    from fdcore.search.schedules.schedule import Schedule

_WORK_TO_POST, _WORK_TO_SEARCH = 300, 1000  # For each variable and constraint.
_LEAST_WORK, _STEP = 300_000, 1_000_000


def repair(
    context: Context, schedule: Schedule, times: list[int], options: list[int]
) -> Generator[int, None, Sequence[int] | None]:
    """Yields its work, and returns a solution that beats the pool's, if it finds one."""
    placed, store = Placed(schedule, times, options), context.new_store(essential=True)
    store.problem.constraints += placed.precedences(placed.by_time)
    for (variables, choices, _), option in zip(schedule.choices, options, strict=True):
        for x, value in zip(variables, choices[option].values, strict=True):
            store.problem.add("linear", (1,), (x,), "==", value, None)
    is_possible = store.sync(context.deadline) and store.is_settled
    yield _WORK_TO_POST * context.size
    if not is_possible:
        return None
    starts = [schedule.activities[number].variable for number in placed.by_time]
    query = Query(
        objective=context.objective, maximize=context.query.maximize, phases=[Phase(starts)]
    )
    pool = Pool(query, context.deadline)
    pool.cutoff = None if context.objective is None else context.pool.cost
    search = TreeSubsolver(store, query, context.options.replace(learning=False), pool)
    try:
        search.begin()
        spent, budget = 0, _LEAST_WORK + _WORK_TO_SEARCH * context.size
        while spent < budget and not (search.is_finished or pool.is_over()):
            work = search.advance(min(budget - spent, _STEP))
            spent += max(work, 1)
            if pool.best is not None:
                budget = min(budget, 2 * spent)
            yield work
    finally:
        search.close()
    return pool.best
