"""Tasks: stretches of time that may be optional, and may vary in length."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from fdcore.modelling.language import itemwise
from fdcore.modelling.language.arrays import Array, wrap
from fdcore.modelling.language.constants import describe
from fdcore.modelling.language.expression import (
    TRUE,
    Constraint,
    Expression,
    IntVar,
    Operand,
    if_then_else,
    junction,
    plus,
    total,
)
from fdcore.modelling.language.grids import Grid, labels_of, paired, shaped
from fdcore.modelling.language.intake import flatten, items_of

_ADVICE = "; take a task's .start, .end, .duration or .present"


class TaskVar(IntVar):
    """The start or the duration of a task, where its domain does not say everything.

    While the task is absent the variable is free, and all its values count as one.
    """

    __module__ = "fdcore"
    __slots__ = ("_present", "_window")

    _present: Constraint
    # For a start: the duration, the latest end, and whether they bind only a present task.
    _window: tuple[Operand, int, bool] | None

    def rule(self) -> Constraint:
        """What has to hold wherever this variable exists."""
        if self._window is None:
            return TRUE
        duration, latest_end, is_conditional = self._window
        fits = self + duration <= latest_end
        if isinstance(duration, Expression) and not is_never_negative(duration):
            fits &= duration >= 0
        return when(fits, self._present) if is_conditional else fits

    def __reduce__(self) -> tuple[Any, ...]:
        fields = {"_present": self._present, "_window": self._window}
        return TaskVar, (self._declaration, self._data), (None, fields)


class Task:
    """A stretch of time from `start` until just before `end`, made by `Model.task`."""

    __module__ = "fdcore"
    __slots__ = ("_duration", "name", "present", "start")
    _ADVICE = _ADVICE

    def __init__(
        self, start: IntVar, duration: Operand, present: Constraint, name: str | None
    ) -> None:
        self.start = start
        self._duration = duration
        self.present = present
        self.name = name

    @property
    def duration(self) -> Expression:
        duration = self._duration
        return duration if isinstance(duration, Expression) else total((duration,))

    @property
    def end(self) -> Expression:
        return self.start + self._duration

    def before(self, other: Any, gap: Any = 0) -> Any:
        """The constraint that `other` starts at least `gap` after this ends, or one is absent."""
        if type(other) is Task and type(gap) is int:
            return _before(self, other, gap)
        return _all_before(self, other, gap)

    def _size(self) -> Operand:
        """The duration, in a form that is defined and at least 0 even if the task is absent."""
        duration = self._duration
        if not isinstance(duration, Expression) or is_always(self.present):
            return duration
        return duration if is_never_negative(duration) else if_then_else(self.present, duration, 0)

    def __repr__(self) -> str:
        return f"Task({self.name or self.start.name})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Task, (self.start, self._duration, self.present, self.name)


class Tasks(Grid):
    """An array of tasks, made by `Model.tasks`."""

    __module__ = "fdcore"
    __slots__ = ()

    @property
    def start(self) -> Array:
        return self._mapped(lambda task: task.start)

    @property
    def end(self) -> Array:
        return self._mapped(lambda task: task.end)

    @property
    def duration(self) -> Array:
        return self._mapped(lambda task: task.duration)

    @property
    def present(self) -> Array:
        return self._mapped(lambda task: task.present)

    def before(self, other: Any, gap: Any = 0) -> Any:
        """`Task.before` for each, broadcast against the other tasks and the gaps."""
        return _all_before(self, other, gap)

    def __getitem__(self, key: Any) -> Any:
        if type(key) is not int and itemwise.is_symbolic(key):
            raise TypeError("tasks cannot be indexed by a variable: index their .start or .end")
        return super().__getitem__(key)

    def _mapped(self, read: Callable[[Task], Expression]) -> Array:
        return Array(shaped(map(read, self._items.flat), self.shape), self._labels)


def is_always(constraint: Expression) -> bool:
    """Whether it is `TRUE`, or a pickled copy of that."""
    return constraint._kind == "and" and not constraint._operands


def is_never_negative(item: Expression) -> bool:
    return isinstance(item, IntVar) and item._declaration.ranges[0][0] >= 0


def when(constraint: Constraint, *presences: Constraint) -> Constraint:
    """The constraint, but only if all are present."""
    tests = [present for present in presences if not is_always(present)]
    if not tests:
        return constraint
    return (tests[0] if len(tests) == 1 else junction("and", tests)).implies(constraint)


def as_task(value: Any, role: str) -> Task:
    if type(value) is not Task:
        raise TypeError(f"{role} must be a task, not {describe(value)}")
    return value


def tasks_in(values: Iterable[Any], role: str = "the tasks") -> list[Task]:
    """The tasks in any nesting of arrays and iterables."""
    return [as_task(item, f"each of {role}") for item in flatten(values, as_task, role)]


def _before(first: Any, second: Any, gap: Operand) -> Constraint:
    if type(first) is not Task or type(second) is not Task:
        first, second = as_task(first, "what comes before"), as_task(second, "what comes after")
    end = first.end if type(gap) is int and not gap else plus(first.end, gap)
    order: Constraint = end <= second.start
    if first.present is TRUE is second.present:
        return order
    return when(order, first.present, second.present)


def _all_before(first: Any, second: Any, gap: Any) -> Any:
    tasks = [items_of(group, "the tasks", as_task) for group in (first, second)]
    labels = paired([labels_of(value) for value in (first, second, gap)])
    return wrap(itemwise.broadcast(_before, *tasks, items_of(gap, "gap")), labels)
