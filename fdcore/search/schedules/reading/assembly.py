"""Runs the steps of reading, and keeps of their findings what bears on the tasks."""

from __future__ import annotations

from collections import defaultdict
from heapq import heapify, heappop, heappush

from fdcore.search.schedules.reading.activities import Activities
from fdcore.search.schedules.reading.anchors import Anchors
from fdcore.search.schedules.reading.choices import Choices
from fdcore.search.schedules.reading.costs import Costs
from fdcore.search.schedules.reading.facts import Facts, batches
from fdcore.search.schedules.reading.relations import Relations
from fdcore.search.schedules.schedule import FAR, Activity, Arc, Choice, Option, Schedule

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Sequence

    from fdcore.problem.flat import Problem

# With no time or total of lags beyond this, the kernels' sums stay well short of FAR.
_LONGEST = FAR >> 5


def read_schedule(
    problem: Problem, lower: Sequence[int], upper: Sequence[int], terms: Sequence[tuple[int, int]]
) -> Generator[int, None, Schedule | None]:
    """The schedule, if there is one. `terms` are the cost's variables with their weights."""
    facts = Facts(problem, lower, upper)
    yield from facts.gather()
    choices = Choices(facts)
    yield from choices.find()
    anchors = Anchors(facts, choices)
    yield from anchors.find()
    activities = Activities(anchors)
    yield from activities.find()
    if not activities.resources:
        return None
    relations = Relations(activities, anchors.expand((weight, x) for x, weight in terms))
    yield from relations.find()
    costs = Costs(relations)
    yield from costs.find()
    return (yield from _assemble(activities, relations, costs))


def _assemble(
    found: Activities, relations: Relations, costs: Costs
) -> Generator[int, None, Schedule | None]:
    for _, choice, modes in found.all:
        found.banned.update((choice, k) for k, mode in enumerate(modes) if mode.lower > mode.upper)
    allowed = [
        [option for option in range(count) if (choice, option) not in found.banned]
        for choice, count in enumerate(found.choices.counts)
    ]
    if not all(allowed):
        return None
    arcs = [arc for arc in relations.arcs if arc.head not in costs.folded]
    numbers = {old: new for new, old in enumerate(_connected(found.all, arcs))}
    yield 300 * len(found.all) + 50 * len(arcs)
    activities = []
    for batch in batches(list(numbers)):
        for variable, choice, modes in map(found.all.__getitem__, batch):
            activities.append(Activity(variable, choice, [modes[k] for k in allowed[choice]]))
        yield 150 * len(batch)
    kept = []
    for some in batches(arcs):
        for tail, head, by_tail, by_head in some:
            if tail in numbers:
                by_tail = [by_tail[k] for k in allowed[found.all[tail].choice]]
                by_head = [by_head[k] for k in allowed[found.all[head].choice]]
                kept.append(Arc(numbers[tail], numbers[head], by_tail, by_head))
        yield 200 * len(some)
    choices, budgets = yield from _choices(relations, costs, allowed)
    ranks = yield from _ranks(activities, kept)
    forward = [arc for arc in kept if ranks[arc.tail] < ranks[arc.head]]
    back = [arc for arc in kept if ranks[arc.tail] > ranks[arc.head]]
    members = found.anchors.members([activity.variable for activity in activities])
    schedule = Schedule(activities, choices, found.resources, forward, back, budgets, members)
    return schedule if (yield from _is_within_range(schedule)) else None


def _connected(activities: list[Activity], arcs: list[Arc]) -> list[int]:
    """The activities with tasks, and those that arcs tie to them."""
    near = defaultdict(list)
    for arc in arcs:
        near[arc.tail].append(arc.head)
        near[arc.head].append(arc.tail)
    reached = [number for number, activity in enumerate(activities) if activity.has_tasks]
    seen = set(reached)
    for number in reached:
        for other in near[number]:
            if other not in seen:
                seen.add(other)
                reached.append(other)
    return reached


def _choices(
    relations: Relations, costs: Costs, allowed: list[list[int]]
) -> Generator[int, None, tuple[list[Choice], list[int]]]:
    choices, columns = [], relations.choices.columns
    decided = defaultdict(list)
    for x, (choice, _) in columns.items():
        decided[choice].append(x)
    for choice, variables in enumerate(relations.choices.variables):
        prices = costs.total.columns.get(choice) or [0] * relations.choices.counts[choice]
        options = [
            Option(tuple(columns[x][1][k] or 0 for x in variables), prices[k] or 0, [])
            for k in allowed[choice]
        ]
        choices.append(Choice(variables, options, decided[choice]))
        yield 150 * len(options)
    budgets: list[int] = []
    for row in relations.budgets:
        loads = {c: [column[k] for k in allowed[c]] for c, column in row.columns.items()}
        known = [[load for load in each if load is not None] or [0] for each in loads.values()]
        spare = -row.constant - sum(map(min, known))
        width = sum(max(each) - min(each) for each in known)
        if spare < width < _LONGEST:
            for (choice, column), least in zip(loads.items(), map(min, known), strict=True):
                for option, load in zip(choices[choice].options, column, strict=True):
                    # An open load belongs to an option under which the row does not apply.
                    if load != least:
                        option.loads.append(
                            (len(budgets), -width if load is None else load - least)
                        )
            budgets.append(max(spare, -_LONGEST))
        yield 400 * len(loads)
    return choices, budgets


def _ranks(activities: list[Activity], arcs: list[Arc]) -> Generator[int, None, list[int]]:
    """A topological order. On a cycle it breaks arcs that are not positive, if there are any."""
    successors: list[list[tuple[int, bool]]] = [[] for _ in activities]
    positive, others = [0] * len(activities), [0] * len(activities)  # Arcs still to come in.
    for some in batches(arcs):
        for tail, head, by_tail, by_head in some:
            is_positive = max(by_tail) + max(by_head) > 0
            successors[tail].append((head, is_positive))
            (positive if is_positive else others)[head] += 1
        yield 80 * len(some)

    def key(number: int) -> tuple[bool, bool, int, int]:
        return positive[number] > 0, others[number] > 0, activities[number].modes[0].lower, number

    waiting = list(map(key, range(len(activities))))
    heapify(waiting)
    ranks = [-1] * len(activities)
    for batch in batches(range(len(activities))):
        for rank in batch:
            while ranks[number := heappop(waiting)[-1]] >= 0:
                pass
            ranks[number] = rank
            for head, is_positive in successors[number]:
                counts = positive if is_positive else others
                counts[head] -= 1
                if not counts[head]:
                    heappush(waiting, key(head))
        yield 400 * len(batch)
    return ranks


def _is_within_range(schedule: Schedule) -> Generator[int, None, bool]:
    total = sum(max(0, max(arc.by_tail) + max(arc.by_head)) for arc in schedule.arcs)
    total += sum(max(0, max(arc.by_tail) + max(arc.by_head)) for arc in schedule.back_arcs)
    largest = max(
        (max(*arc.by_tail, *arc.by_head) for arc in schedule.arcs + schedule.back_arcs), default=0
    )
    for capacity, setups in schedule.resources:
        largest = max(largest, capacity)
        total += sum(map(max, setups or ()))
        yield 2 * len(setups or ()) ** 2
    for batch in batches(schedule.activities):
        for activity in batch:
            for mode in activity.modes:
                total += sum(use.offset + use.length for use in mode.uses)
                largest = max(largest, abs(mode.lower) if mode.uses else mode.lower)
        yield 200 * len(batch)
    return max(total, largest) < _LONGEST
