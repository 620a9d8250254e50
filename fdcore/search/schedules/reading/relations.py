"""Reads rows as bounds on activities, arcs between them, and budgets on their choices."""

from __future__ import annotations

from collections import defaultdict

from fdcore.search.schedules.reading.anchors import Sum
from fdcore.search.schedules.reading.facts import Row, batches, variable_of
from fdcore.search.schedules.schedule import FAR, Arc, Resource

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from fdcore.search.schedules.reading.activities import Activities, Task
    from fdcore.search.schedules.reading.facts import Steps

_LONGEST_CONDITION = 3  # Literals in a clause that makes a guard hold.


class Relations:
    def __init__(self, activities: Activities, cost: Sum) -> None:
        self.cost = cost
        self.activities, self.anchors = activities, activities.anchors
        self.facts, self.choices = activities.facts, activities.choices
        self.arcs: list[Arc] = []
        # Like arcs, but with the tail's time negated, as in the definition of an earliness.
        self.mirrored_arcs: list[Arc] = []
        self.budgets: list[Sum] = []  # Each is at most 0.
        self.long_rows: list[Sum] = []  # So are these, which fit no other form.
        # By a guard that no choice decides: activities, and by mode the latest time under it.
        self.due_times: defaultdict[int, list[tuple[int, list[int]]]] = defaultdict(list)
        self._conditional: defaultdict[tuple[int, int], list[Arc]] = defaultdict(list)
        self._causes: defaultdict[int, list[Sequence[int]]] = defaultdict(list)

    def find(self) -> Steps:
        if self.choices.columns:
            yield from self._read_logic()
        equations = self.anchors.unused
        opposites = [Row([-a for a in row[0]], row[1], -row[2], row[3]) for row in equations]
        for rows in batches([*self.facts.inequalities, *equations, *opposites]):
            for row in rows:
                self._read_row(row)
            yield sum(700 + 100 * len(row.variables) for row in rows)
        if self._conditional:
            for resource in range(len(self.activities.resources)):
                yield from self._read_setups(resource)

    def _is_decided(self, literal: int) -> bool:
        return variable_of(literal) in self.choices.columns

    def _read_logic(self) -> Steps:
        for _, literals, literal in self.facts.by_kind["and"]:
            if all(map(self._is_decided, literals)):
                self._causes[literal].append(literals)
        for clauses in batches(self.facts.by_kind["clause"]):
            for _, literals in clauses:
                kept = [x for x in literals if not self._is_false(x)]
                others = [x for x in kept if not self._is_decided(x)]
                if not others:
                    signs = [-1 if x >= 0 else 1 for x in kept]
                    xs = list(map(variable_of, kept))
                    self._read_row(Row(signs, xs, signs.count(1) - 1, None))
                elif len(others) == 1 and len(kept) <= _LONGEST_CONDITION:
                    self._causes[others[0]].append([~x for x in kept if x != others[0]])
            yield 300 * len(clauses)

    def _is_false(self, literal: int) -> bool:
        x = variable_of(literal)
        return self.facts.is_fixed(x) and self.facts.lower[x] != (literal >= 0)

    def _read_row(self, row: Row) -> None:
        guard = row.guard
        if guard is None or self._is_decided(guard):
            self._read_under(self.anchors.excess(row), () if guard is None else (guard,))
        elif guard in self._causes:
            for cause in self._causes[guard]:
                self._read_under(self.anchors.excess(row), cause)
        else:
            self._read_conditional(self.anchors.excess(row), guard)

    def _read_under(self, excess: Sum, literals: Sequence[int]) -> None:
        for literal in literals:
            choice = self.choices.columns[variable_of(literal)][0]
            truths = self.choices.truths(literal, choice)
            excess.add_column(1, choice, [0 if is_true else None for is_true in truths])
        switches = [x for x in excess.roots if self.facts.is_boolean(x)]
        if not excess.roots:
            self._add_budget(excess)
        elif len(switches) == 1 and 1 < len(excess.roots) <= 3:  # A big multiple turns it off.
            weight = excess.roots.pop(switches[0])
            excess.constant += max(weight, 0)
            self._read_conditional(excess, switches[0] if weight > 0 else ~switches[0])
        elif len(excess.roots) == 1 and len(excess.columns) > 1:  # A total over choices.
            self._add_total(excess, literals)
        elif list(excess.roots.values()) in ([1], [-1]):
            self._add_bound(excess)
        elif excess.difference():
            self.arcs += self._as_arc(excess)
        elif list(excess.roots.values()) == [-1, -1]:
            self.mirrored_arcs += self._as_arc(excess)
        elif not self._read_deviation(excess) and not literals:
            self.long_rows.append(excess)

    def _read_deviation(self, excess: Sum) -> bool:
        """In `time + early - late == due`, each half sees one of the two costs at its least."""
        costly = [x for x in excess.roots if self.cost.roots.get(x, 0) > 0]
        costly = [x for x in costly if not self.activities.has_tasks(x)]
        if len(excess.roots) != 3 or sorted(excess.roots[x] for x in costly) != [-1, 1]:
            return False
        idle = max(costly, key=excess.roots.__getitem__)
        excess.constant += excess.roots.pop(idle) * self.facts.lower[idle]
        self._read_under(excess, ())
        return True

    def _read_conditional(self, excess: Sum, guard: int) -> None:
        if excess.difference():
            for arc in self._as_arc(excess):
                self._conditional[arc.tail, arc.head].append(arc)
        elif list(excess.roots.values()) == [1]:
            activity = self.activities.number(*excess.roots)
            limits = [-c - excess.constant for c in self.activities.by_mode(excess, activity, 1)]
            self.due_times[guard].append((activity, limits))

    def _as_arc(self, excess: Sum) -> list[Arc]:
        """The arc, unless it depends on the choice of some third activity."""
        # Of two roots with one sign, that of the task comes first.
        numbers = {root: self.activities.number(root) for root in excess.roots}
        x, y = sorted(numbers, key=lambda root: (-excess.roots[root], numbers[root]))
        by_tail = self.activities.by_mode(excess, numbers[x], excess.roots[x])
        by_head = self.activities.by_mode(excess, numbers[y], -1)
        by_tail = [lag + excess.constant for lag in by_tail]
        if excess.columns or max(by_tail) + max(by_head) < -FAR // 2:
            return []
        return [Arc(numbers[x], numbers[y], by_tail, by_head)]

    def _add_bound(self, excess: Sum) -> None:
        ((root, sign),) = excess.roots.items()
        activity = self.activities.number(root)
        column = self.activities.by_mode(excess, activity, sign)
        for mode, value in zip(self.activities.all[activity].modes, column, strict=True):
            if value > -FAR and not excess.columns:
                if sign > 0:
                    mode.upper = min(mode.upper, -value - excess.constant)
                else:
                    mode.lower = max(mode.lower, value + excess.constant)

    def _add_total(self, excess: Sum, literals: Sequence[int]) -> None:
        ((root, scale),) = excess.roots.items()
        budget = Sum(scale * (self.facts.lower if scale > 0 else self.facts.upper)[root])
        budget.add(1, excess)
        budget.roots.clear()
        if not literals:
            self.long_rows.append(excess)
            self.budgets.append(budget)

    def _add_budget(self, excess: Sum) -> None:
        if len(excess.columns) == 1:
            ((choice, column),) = excess.columns.items()
            self.activities.banned.update(
                (choice, option)
                for option, value in enumerate(column)
                if value is not None and value + excess.constant > 0
            )
        elif excess.columns:
            self.budgets.append(excess)

    def _read_setups(self, resource: int) -> Steps:
        """Conditional arcs both ways between two tasks of a machine tell their set-up times."""
        tasks = self.activities.tasks[resource]
        if self.activities.resources[resource] != (1, None):
            return
        if len(tasks) * (len(tasks) - 1) > 4 * len(self._conditional):
            return
        size = max(task.use.slot for task in tasks) + 1
        setups = [[0] * size for _ in range(size)]
        for first in tasks:
            end, gaps = self._offset(first) + first.use.length, setups[first.use.slot]
            for second in tasks:
                if (second.activity, first.activity) in self._conditional:
                    for arc in self._conditional.get((first.activity, second.activity), ()):
                        lag = arc.by_tail[first.option] + arc.by_head[second.option]
                        gap = lag + self._offset(second) - end
                        gaps[second.use.slot] = max(gaps[second.use.slot], gap)
            yield 200 * len(tasks)
        if any(map(any, setups)):
            self.activities.resources[resource] = Resource(1, setups)

    def _offset(self, task: Task) -> int:
        return task.use.offset - self.activities.all[task.activity].modes[task.option].shift
