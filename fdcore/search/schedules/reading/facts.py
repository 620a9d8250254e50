"""The constraints of a flat problem, sorted into the few forms that a schedule is read from."""

from __future__ import annotations

from collections import defaultdict

from fdcore.search.schedules.records import Record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator, Sequence
    from typing import TypeVar

    from fdcore.problem.flat import Constraint, Problem

    Ints = Sequence[int]
    Steps = Generator[int, None, None]
    _Item = TypeVar("_Item")

_BATCH = 500


class Row(Record):
    """If the guard holds, the sum is at most the bound or, in an equation, equal to it."""

    coefficients: Ints
    variables: Ints
    bound: int
    guard: int | None


class Tasks(Record):
    """The tasks of one resource. A machine has no demands, and None is always present."""

    starts: Ints
    durations: Ints
    demands: Ints | None
    presences: Ints | None
    capacity: int
    setups: Sequence[Ints] | None


def batches(items: Sequence[_Item]) -> Iterator[Sequence[_Item]]:
    return (items[first : first + _BATCH] for first in range(0, len(items), _BATCH))


def variable_of(literal: int) -> int:
    return max(literal, ~literal)


class Facts:
    def __init__(self, problem: Problem, lower: Ints, upper: Ints) -> None:
        self.problem, self.lower, self.upper = problem, lower, upper
        self.resources: list[Tasks] = []
        self.inequalities: list[Row] = []
        self.equations: list[Row] = []
        self.by_kind: defaultdict[str, list[Constraint]] = defaultdict(list)
        self.starts: set[int] = set()
        self.sizes: set[int] = set()  # Durations, demands and presences that are not fixed.

    def gather(self) -> Steps:
        for batch in batches(self.problem.constraints):
            for constraint in batch:
                self.by_kind[constraint[0]].append(constraint)
                self._add(constraint)
            yield 150 * len(batch)
        for tasks in self.resources:
            self.starts.update(tasks.starts)
            sizes = *tasks.durations, *(tasks.demands or ()), *(tasks.presences or ())
            self.sizes.update(x for x in map(variable_of, sizes) if not self.is_fixed(x))

    def is_fixed(self, x: int) -> bool:
        return self.lower[x] == self.upper[x]

    def is_boolean(self, x: int) -> bool:
        return self.lower[x] >= 0 and self.upper[x] <= 1

    def _add(self, constraint: Constraint) -> None:
        match constraint:
            case ["linear", coefficients, xs, relation, bound, guard] if relation != "!=":
                self._add_row(relation, Row(coefficients, xs, bound, guard))
            case ["view", y, scale, x, offset]:
                self.equations.append(Row((1, -scale), (y, x), offset, None))
            case ["linear_reif", coefficients, xs, "<=", bound, literal]:
                self._add_row("<=", Row(coefficients, xs, bound, literal))
                self._add_row("<=", Row([-a for a in coefficients], xs, -bound - 1, ~literal))
            case ["linear_reif", coefficients, xs, relation, bound, literal]:
                guard = literal if relation == "==" else ~literal
                self._add_row("==", Row(coefficients, xs, bound, guard))
            case ["member" | "member_reif", x, [[low, high]], guard]:
                if low == high:
                    self._add_row("==", Row((1,), (x,), low, guard))
                else:
                    self._add_row("<=", Row((1,), (x,), high, guard))
                    self._add_row("<=", Row((-1,), (x,), -low, guard))
            case ["max", xs, z]:
                self.inequalities += [Row((1, -1), (x, z), 0, None) for x in xs]
            case ["min", xs, z]:
                self.inequalities += [Row((-1, 1), (x, z), 0, None) for x in xs]
            case ["abs", x, z]:
                self.inequalities += [Row((sign, -1), (x, z), 0, None) for sign in (1, -1)]
            case ["no_overlap", starts, durations, _]:
                self.resources.append(Tasks(starts, durations, None, None, 1, None))
            case ["optional_no_overlap", starts, durations, presences, _, setups]:
                self.resources.append(Tasks(starts, durations, None, presences, 1, setups))
            case ["cumulative", starts, durations, demands, capacity]:
                room = self.upper[capacity]
                self.resources.append(Tasks(starts, durations, demands, None, room, None))
            case ["optional_cumulative", starts, durations, demands, presences, capacity]:
                room = self.upper[capacity]
                self.resources.append(Tasks(starts, durations, demands, presences, room, None))

    def _add_row(self, relation: str, row: Row) -> None:
        if row.guard is not None and self.is_fixed(variable_of(row.guard)):
            if self.lower[variable_of(row.guard)] != (row.guard >= 0):
                return
            row = row._replace(guard=None)
        (self.equations if relation == "==" else self.inequalities).append(row)
