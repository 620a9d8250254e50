"""Finds the choices behind the sizes of tasks, and tabulates what each of them decides.

A choice is a set of Booleans of which one holds, an index, or a lone Boolean. A *column* lists a
variable's value under each option of a choice, with None where the option leaves it open.
"""

from __future__ import annotations

from collections import defaultdict

from fdcore.problem.checking import holds
from fdcore.problem.signatures import scope
from fdcore.search.schedules.reading.facts import Row, batches, variable_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from fdcore.problem.flat import Constraint
    from fdcore.search.schedules.reading.facts import Facts, Steps

    Column = Sequence[int | None]

_MOST_OPTIONS = 200
_TESTS = ("linear_reif", "member_reif", "and")  # Each ends with the literal that it defines.


class Choices:
    def __init__(self, facts: Facts) -> None:
        self.facts = facts
        self.variables: list[Sequence[int]] = [()]  # By choice: those that make it.
        self.counts = [1]
        self.columns: dict[int, tuple[int, Column]] = {}  # By variable, with its choice.
        self._equations: defaultdict[int, list[Row]] = defaultdict(list)
        self._others: defaultdict[int, list[Constraint]] = defaultdict(list)
        self._fresh: list[int] = []

    def find(self) -> Steps:
        facts = self.facts
        if not facts.sizes:
            return
        yield from self._index()
        for booleans, may_be_none in self._groups():
            if not any(x in self.columns for x in booleans):
                options = range(len(booleans) + may_be_none)
                self._add({x: [int(k == i) for k in options] for i, x in enumerate(booleans)})
                yield 300 * len(booleans)
        yield from self._follow_up()
        for x in self._indexes():
            if x not in self.columns and x not in facts.starts:
                if 0 < facts.upper[x] - facts.lower[x] < _MOST_OPTIONS:
                    span = range(facts.lower[x], facts.upper[x] + 1)
                    ranges = facts.problem.domain(x)
                    self._add({x: [v for v in span if any(a <= v <= b for a, b in ranges)]})
                yield from self._follow_up()
        yield from self._combine()
        self._drop_unused()

    def column(self, x: int, choice: int) -> Column | None:
        if self.facts.is_fixed(x):
            return [self.facts.lower[x]] * self.counts[choice]
        owner, column = self.columns.get(x, (None, None))
        return column if owner == choice else None

    def truths(self, literal: int | None, choice: int) -> list[bool]:
        """By option, whether the literal is known to hold."""
        if literal is None:
            return [True] * self.counts[choice]
        column = self.column(variable_of(literal), choice) or [None] * self.counts[choice]
        return [value == (literal >= 0) for value in column]

    def _index(self) -> Steps:
        for rows in batches(self.facts.equations):
            for row in rows:
                for x in row.variables:
                    self._equations[x].append(row)
                if row.guard is not None:
                    self._equations[variable_of(row.guard)].append(row)
            yield 100 * len(rows)
        for kind in ("element", "times", "table", "clause", *_TESTS):
            for constraints in batches(self.facts.by_kind[kind]):
                for constraint in constraints:
                    if kind != "clause" or len(constraint[1]) == 2:
                        for x in scope(constraint):
                            self._others[x].append(constraint)
                yield 250 * len(constraints)

    def _groups(self) -> Iterator[tuple[list[int], bool]]:
        """Booleans of which at most one holds, and whether none may."""
        facts = self.facts
        covered = {
            self._open(each[1]) for each in facts.by_kind["clause"] if min([0, *each[1]]) == 0
        }
        covered |= {
            self._open(row.variables)
            for row in facts.inequalities
            if row.bound == -1 and row.guard is None and set(row.coefficients) == {-1}
        }
        for rows in (facts.equations, facts.inequalities):
            for coefficients, xs, bound, guard in rows:
                if guard is not None or abs(bound) > 1 or not all(map(facts.is_boolean, xs)):
                    continue
                terms = list(zip(coefficients, xs, strict=True))
                rest = bound - sum(a * facts.lower[x] for a, x in terms)
                plus = [x for a, x in terms if a == 1 and not facts.is_fixed(x)]
                minus = [x for a, x in terms if a == -1 and not facts.is_fixed(x)]
                is_equation = rows is facts.equations
                if is_equation and len(minus) > len(plus):
                    plus, minus, rest = minus, plus, -rest
                is_whole = len(plus) + len(minus) == len(self._open(xs))
                if is_whole and 1 < len(plus) <= _MOST_OPTIONS and rest + len(minus) == 1:
                    is_exact = is_equation or frozenset(plus) in covered
                    yield plus, bool(minus) or not is_exact

    def _open(self, xs: Sequence[int]) -> frozenset[int]:
        return frozenset(x for x in xs if not self.facts.is_fixed(x))

    def _indexes(self) -> Iterator[int]:
        """Variables that may be choices by themselves, the likeliest first."""
        facts = self.facts
        yield from (each[1] for each in facts.by_kind["element"])
        for _, xs, rows in facts.by_kind["table"]:
            if facts.sizes.intersection(xs):
                yield from (x for k, x in enumerate(xs) if len({r[k] for r in rows}) == len(rows))
        for row in facts.equations:
            if row.guard is not None and len(row.variables) == 1:
                yield from (x for x in row.variables if x not in facts.sizes)
        for size in sorted(facts.sizes):
            near = [size, *(x for row in self._equations[size] for x in row.variables)]
            near += [x for each in self._others[size] if each[0] == "times" for x in each[1:]]
            guards = [row.guard for row in self._equations[size] if row.guard is not None]
            near += map(variable_of, guards)
            yield from (x for x in near if facts.is_boolean(x) and size not in self.columns)

    def _add(self, columns: dict[int, Column]) -> None:
        self.variables.append(tuple(columns))
        self.counts.append(len(next(iter(columns.values()))))
        for x, column in columns.items():
            self._learn(x, len(self.counts) - 1, column)

    def _learn(self, x: int, choice: int, column: Column) -> None:
        if self.facts.is_fixed(x) or x in self.facts.starts:
            return
        owner, known = self.columns.get(x, (choice, [None] * len(column)))
        merged = [new if old is None else old for old, new in zip(known, column, strict=True)]
        if owner == choice and merged != known:
            self.columns[x] = choice, merged
            self._fresh.append(x)

    def _follow_up(self) -> Steps:
        while self._fresh:
            fresh = [self._fresh.pop() for _ in range(min(len(self._fresh), 100))]
            owners = [(x, self.columns[x][0]) for x in fresh]
            # A row that several of them share is solved once.
            rows = {(id(row), choice): row for x, choice in owners for row in self._equations[x]}
            others = [(each, choice) for x, choice in owners for each in self._others[x]]
            for (_, choice), row in rows.items():
                self._solve(row, choice)
            for constraint, choice in others:
                self._evaluate(constraint, choice)
            yield 400 * (len(rows) + len(others))

    def _solve(self, row: Row, choice: int) -> None:
        """An equation with one open variable gives its value."""
        target = None
        for place, x in enumerate(row.variables):
            if not self.facts.is_fixed(x):
                owner, column = self.columns.get(x, (choice, (None,)))
                if owner != choice or (None in column and target is not None):
                    return
                target = place if None in column else target
        if target is None or not row.coefficients[target]:
            return
        rests = [row.bound] * self.counts[choice]
        for place, (a, x) in enumerate(zip(row.coefficients, row.variables, strict=True)):
            if place != target:
                values = self.column(x, choice) or ()
                rests = [rest - a * (v or 0) for rest, v in zip(rests, values, strict=True)]
        a, active = row.coefficients[target], self.truths(row.guard, choice)
        found = [rest // a if is_on else None for rest, is_on in zip(rests, active, strict=True)]
        self._learn(row.variables[target], choice, found)

    def _evaluate(self, constraint: Constraint, choice: int) -> None:
        kind = constraint[0]
        if kind == "clause":
            for cause, effect in (constraint[1], constraint[1][::-1]):
                if variable_of(effect) not in self.facts.sizes:
                    forced = [int(effect >= 0) if t else None for t in self.truths(~cause, choice)]
                    self._learn(variable_of(effect), choice, forced)
        elif kind == "table":
            self._look_up(constraint[1], constraint[2], choice)
        else:
            *inputs, z = scope(constraint)
            columns = [self.column(x, choice) or (None,) for x in inputs]
            if inputs and not any(None in column for column in columns):
                cases = (
                    dict(zip(inputs, each, strict=True)) for each in zip(*columns, strict=True)
                )
                self._learn(z, choice, [_result(constraint, case, z) for case in cases])

    def _look_up(self, xs: Sequence[int], rows: Sequence[Sequence[int]], choice: int) -> None:
        for place, key in enumerate(xs):
            column = self.column(key, choice)
            if column and len(by_key := {row[place]: row for row in rows}) == len(rows):
                for k, x in enumerate(xs):
                    self._learn(x, choice, [by_key[v][k] if v in by_key else None for v in column])
                return

    def _combine(self) -> Steps:
        """Make one choice of two that bear on the same start, such as a machine and a worker."""
        witnesses: dict[int, int] = {}  # By start, a size of one of its tasks.
        decided: defaultdict[int, list[int]] = defaultdict(list)
        for x, (choice, _) in self.columns.items():
            decided[choice].append(x)
        for tasks in self.facts.resources:
            for sizes in (tasks.presences, tasks.durations, tasks.demands):
                for start, x in zip(tasks.starts, map(variable_of, sizes or ()), strict=False):
                    if x in self.columns and not self.facts.is_fixed(start):
                        first = self.columns[witnesses.setdefault(start, x)][0]
                        second = self.columns[x][0]
                        count = self.counts[first] * self.counts[second]
                        if first != second and count <= _MOST_OPTIONS:
                            self._multiply(first, second, decided)
                            yield 30 * count * len(decided[first])
            yield 250 * len(tasks.starts)
        yield from self._follow_up()

    def _multiply(self, first: int, second: int, decided: defaultdict[int, list[int]]) -> None:
        for x in decided[first]:
            column = self.columns[x][1]
            self.columns[x] = first, [value for value in column for _ in range(self.counts[second])]
        for x in decided[second]:
            self.columns[x] = first, [*self.columns[x][1]] * self.counts[first]
        decided[first] += decided.pop(second)
        self._fresh += decided[first]
        self.variables[first] = *self.variables[first], *self.variables[second]
        self.counts[first] *= self.counts[second]

    def _drop_unused(self) -> None:
        """Keep the choices that bear on a task, and the columns that can stand for a variable."""
        sizes = self.facts.sizes
        used = sorted({0} | {self.columns[x][0] for x in sizes if x in self.columns})
        numbers = {choice: number for number, choice in enumerate(used)}
        self.variables = [self.variables[choice] for choice in used]
        self.counts = [self.counts[choice] for choice in used]
        self.columns = {
            x: (numbers[choice], column)
            for x, (choice, column) in self.columns.items()
            if choice in numbers and (None not in column or x in sizes or self.facts.is_boolean(x))
        }


def _result(constraint: Constraint, values: dict[int, int], z: int) -> int | None:
    """The value of the last variable z of a constraint that defines it."""
    match constraint:
        case ["times", x, y, _]:
            return values[x] * values[y]
        case ["element", index, first, items, _]:
            place = values[index] - first
            return items[place] if 0 <= place < len(items) else None
    return int(holds(constraint, {**values, z: 1}))  # type: ignore[arg-type]
