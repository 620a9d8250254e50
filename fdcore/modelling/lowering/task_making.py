"""Gives new tasks their variables, and keeps them within their windows."""

from __future__ import annotations

from typing import Any, TypeVar

import numpy as np

from fdcore.errors import ModelError
from fdcore.modelling.language.checks import checked_name, is_collection
from fdcore.modelling.language.collector import allocating
from fdcore.modelling.language.constants import describe, integer
from fdcore.modelling.language.expression import (
    TRUE,
    BoolVar,
    Constraint,
    Expression,
    IntVar,
    condition,
    operand,
)
from fdcore.modelling.language.grids import labels_of, paired, shaped
from fdcore.modelling.language.intake import integers, items_of
from fdcore.modelling.language.tasks import Task, Tasks, TaskVar
from fdcore.modelling.lowering._roster import Roster
from fdcore.modelling.lowering.statements import Lowering
from fdcore.problem.flat import LIMIT

V = TypeVar("V", bound=IntVar)


class TaskMaker:
    """After an error, the model is as it was."""

    __slots__ = ("lowering", "roster")

    def __init__(self, lowering: Lowering, roster: Roster) -> None:
        self.lowering, self.roster = lowering, roster

    def one(self, duration: Any, within: Any, optional: Any, name: str | None) -> Task:
        low, high = within if type(within) is tuple and len(within) == 2 else _ends(within)
        is_plain = type(duration) is int is type(low) is type(high) and type(optional) is bool
        if (
            is_plain
            and (name is None or type(name) is str)
            and 0 <= duration <= high - low
            and -LIMIT <= low <= high <= LIMIT
        ):
            return self._make_plain(duration, low, high, optional, name)
        longest = None
        if type(duration) is not int and is_collection(duration):
            pair = integers(duration, "the least and the most duration")
            if len(pair) != 2:
                raise ModelError("a duration is one value or (least, most): make many with tasks")
            duration, longest = pair
        elif type(duration) is not int:
            duration = operand(duration, "the duration")
        if type(optional) is not bool:
            optional = operand(optional, "optional")
        mark, flat_mark = self.lowering.mark(), self.lowering.problem.mark()
        try:
            return self._make(duration, longest, low, high, optional, checked_name(name))
        except BaseException:
            self.lowering.forget(mark)
            self.lowering.problem.truncate(flat_mark)
            raise

    def many(
        self, durations: Any, longest: Any, within: Any, optional: Any, name: str | None
    ) -> Tasks:
        if not is_collection(durations):
            raise TypeError(f"tasks needs an array of durations, not {describe(durations)}")
        cells = items_of(durations, "the durations")
        low, high = _ends(within)
        others = [(longest, "longest"), (low, "within"), (high, "within"), (optional, "optional")]
        labels = paired([labels_of(durations), *[labels_of(v) for v, _ in others]], "the tasks")
        columns = [cells.ravel().tolist(), *[_spread(*other, cells.shape) for other in others]]
        names: list[Any] = [None] * cells.size
        if checked_name(name) is not None:
            names = [f"{name}{list(place)}" for place in np.ndindex(cells.shape)]
        mark, flat_mark = self.lowering.mark(), self.lowering.problem.mark()
        try:
            with allocating(cells.size):
                return Tasks(shaped(map(self._make, *columns, names), cells.shape), labels)
        except BaseException:
            self.lowering.forget(mark)
            self.lowering.problem.truncate(flat_mark)
            raise

    def _make(
        self, duration: Any, longest: Any, low: Any, high: Any, optional: Any, name: str | None
    ) -> Task:
        if type(low) is not int or type(high) is not int:
            low, high = integer(low, "each end of within"), integer(high, "each end of within")
        is_plain = longest is None and type(duration) is int and type(optional) in (bool, int)
        if is_plain and 0 <= duration <= high - low and optional in (0, 1):
            return self._make_plain(duration, low, high, bool(optional), name)
        if longest is not None:
            duration, longest = integer(duration, "the least duration"), integer(longest, "longest")
        is_computed = type(duration) is not int
        least = 0 if is_computed else duration
        is_optional = isinstance(optional, Expression) or condition(optional) is TRUE
        does_fit = low + least <= high
        is_possible = low <= high and (does_fit or is_optional)
        if not is_possible or not 0 <= least <= (least if longest is None else longest):
            raise _refusal(least, longest, low, high, name)
        present = self._presence(optional, name) if is_optional else TRUE
        latest_start = max(low, high - least)
        longest = least if longest is None else min(longest, high - low)
        if not is_optional and not is_computed and longest == least:
            start = self._variable(IntVar, low, latest_start, name, "start")
            return Task(start, duration, TRUE, name)
        if longest > least:
            duration = self._variable(TaskVar, least, longest, name, "duration")
            duration._present, duration._window = present, None
        start = self._variable(TaskVar, low, latest_start, name, "start")
        start._present, start._window = present, None
        if longest > least:  # As `admit` would post it, only sooner.
            start._window = (duration, high, False)
            self.lowering.problem.add(
                "linear", (1, 1), (start._data, duration._data), "<=", high, None
            )
        elif is_computed or not does_fit:
            start._window = (duration, high, True)
            self.lowering.admit(start)
        return Task(start, duration, present, name)

    def _make_plain(
        self, duration: int, low: int, high: int, is_optional: bool, name: str | None
    ) -> Task:
        """The commonest case, quickly: a constant duration that fits."""
        if not is_optional:
            return Task(
                self._variable(IntVar, low, high - duration, name, "start"), duration, TRUE, name
            )
        present = self._variable(BoolVar, 0, 1, name, "present")
        start = self._variable(TaskVar, low, high - duration, name, "start")
        start._present, start._window = present, None
        return Task(start, duration, present, name)

    def _presence(self, optional: Any, name: str | None) -> Constraint:
        if not isinstance(optional, Expression):
            return self._variable(BoolVar, 0, 1, name, "present")
        present = condition(optional)
        self.lowering.literal(present)  # This refuses a variable of another model.
        return present

    def _variable(self, sort: type[V], low: int, high: int, name: str | None, part: str) -> V:
        if name is None:
            return self.roster.unnamed(sort, low, high)
        return self.roster.named(sort, low, high, f"{name}.{part}")


def _ends(within: Any) -> tuple[Any, Any]:
    if type(within) not in (tuple, list) and getattr(within, "ndim", None) == 1:
        within = integers(within, "within")
    if type(within) not in (tuple, list) or len(within) != 2:
        raise TypeError(f"within must be a pair (earliest, latest), not {describe(within)}")
    return within[0], within[1]


def _spread(value: Any, role: str, shape: tuple[int, ...]) -> list[Any]:
    cells = shaped([None], ()) if value is None and role == "longest" else items_of(value, role)
    try:
        return np.broadcast_to(cells, shape).ravel().tolist()  # type: ignore[no-any-return]
    except ValueError:
        raise ModelError(
            f"{role} has the shape {cells.shape}, which does not fit durations of shape {shape}"
        ) from None


def _refusal(least: int, longest: int | None, low: int, high: int, name: str | None) -> ModelError:
    task = "a task" if name is None else f"the task {name}"
    if least < 0:
        return ModelError(f"the duration of {task} must be at least 0, not {least}")
    if longest is not None and longest < least:
        return ModelError(f"the least duration of {task}, {least}, is above the most, {longest}")
    return ModelError(f"{task} of duration {least} does not fit within ({low}, {high})")
