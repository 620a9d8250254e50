"""Makes an activity of each root, and gives it its tasks."""

from __future__ import annotations

from fdcore.search.schedules.reading.facts import batches, variable_of
from fdcore.search.schedules.records import Record
from fdcore.search.schedules.schedule import FAR, Activity, Mode, Resource, Use

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fdcore.search.schedules.reading.anchors import Anchors, Sum
    from fdcore.search.schedules.reading.facts import Steps, Tasks


class Task(Record):
    activity: int
    option: int
    use: Use


class Activities:
    def __init__(self, anchors: Anchors) -> None:
        self.anchors, self.facts, self.choices = anchors, anchors.facts, anchors.choices
        self.all: list[Activity] = []
        self.numbers: dict[int, int] = {}  # By root.
        self.resources: list[Resource] = []
        self.tasks: list[list[Task]] = []  # By resource.
        self.banned: set[tuple[int, int]] = set()  # Choices, and options that they cannot take.

    def find(self) -> Steps:
        for tasks in self.facts.resources:  # Settle each root's choice before making its modes.
            for slots in batches(range(len(tasks.starts))):
                for slot in slots:
                    if choice := self._choice_behind(tasks, slot):
                        for root in self.anchors.expand([(1, tasks.starts[slot])]).roots:
                            self.anchors.choice_of.setdefault(root, choice)
                yield 200 * len(slots)
        for tasks in self.facts.resources:
            found: list[Task] = []
            for slots in batches(range(len(tasks.starts))):
                for slot in slots:
                    found += self._read_task(tasks, slot)
                yield 1000 * len(slots)
            self._add_resource(tasks, found)
        for activities in batches(self.all):
            for activity in activities:
                for mode in activity.modes:
                    _start_at_first_task(mode)
            yield 200 * len(activities)

    def number(self, root: int) -> int:
        """The activity of a root, made if need be."""
        if root not in self.numbers:
            self.numbers[root] = self._add(root, self.anchors.choice_of.get(root, 0))
        return self.numbers[root]

    def has_tasks(self, root: int) -> bool:
        return root in self.numbers and self.all[self.numbers[root]].has_tasks

    def by_mode(self, total: Sum, activity: int, sign: int) -> list[int]:
        """Take the activity's column out of a sum in which its root has this sign.

        With the result, its time can stand in for its root. An open value becomes -FAR.
        """
        _, choice, modes = self.all[activity]
        column = total.columns.pop(choice, None) or [0] * len(modes)
        pairs = zip(column, modes, strict=True)
        return [-FAR if value is None else value - sign * mode.shift for value, mode in pairs]

    def _add(self, variable: int, choice: int) -> int:
        modes = [Mode() for _ in range(self.choices.counts[choice])]
        for mode in modes:
            mode.lower, mode.upper = self.facts.lower[variable], self.facts.upper[variable]
        self.all.append(Activity(variable, choice, modes))
        return len(self.all) - 1

    def _choice_behind(self, tasks: Tasks, slot: int) -> int:
        for sizes in (tasks.presences, tasks.durations, tasks.demands):
            if sizes and variable_of(sizes[slot]) in self.choices.columns:
                return self.choices.columns[variable_of(sizes[slot])][0]
        return 0

    def _sizes(self, x: int, choice: int) -> list[int]:
        column = self.choices.column(x, choice) or [None] * self.choices.counts[choice]
        return [self.facts.lower[x] if value is None else value for value in column]

    def _read_task(self, tasks: Tasks, slot: int) -> list[Task]:
        start = self.anchors.expand([(1, tasks.starts[slot])])
        if not start.roots and not start.columns:
            number = self._add(tasks.starts[slot], self._choice_behind(tasks, slot))
            start.constant = 0
        elif list(start.roots.values()) == [1]:
            number = self.number(*start.roots)
        else:
            return []
        choice = self.all[number].choice
        count = self.choices.counts[choice]
        columns = zip(
            start.columns.get(choice) or [0] * count,
            self._sizes(tasks.durations[slot], choice),
            self._sizes(tasks.demands[slot], choice) if tasks.demands else [1] * count,
            self.choices.truths(tasks.presences[slot] if tasks.presences else None, choice),
            strict=True,
        )
        resource = len(self.resources)
        return [
            Task(number, option, Use(resource, start.constant + offset, length, demand, slot))
            for option, (offset, length, demand, is_present) in enumerate(columns)
            if is_present and length > 0 and demand > 0 and offset is not None
        ]

    def _add_resource(self, tasks: Tasks, found: list[Task]) -> None:
        for activity, option, use in found:
            if use.demand > tasks.capacity:
                self.banned.add((self.all[activity].choice, option))
        demands = [task.use.demand for task in found]
        if len(found) < 2 or sum(demands) <= tasks.capacity:
            return
        is_machine = 2 * min(demands) > tasks.capacity
        self.resources.append(Resource(1 if is_machine else tasks.capacity, tasks.setups))
        self.tasks.append(found)
        for activity, option, use in found:
            self.all[activity].modes[option].uses.append(
                use._replace(demand=1) if is_machine and use.demand > 1 else use
            )


def _start_at_first_task(mode: Mode) -> None:
    if shift := min((use.offset for use in mode.uses), default=0):
        mode.uses = [use._replace(offset=use.offset - shift) for use in mode.uses]
        mode.shift, mode.lower, mode.upper = shift, mode.lower + shift, mode.upper + shift
