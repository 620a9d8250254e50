"""What a query is about, as integers for the search, and the way back to the user's values."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fdcore.modelling.language._shortcuts import are_expressions
from fdcore.modelling.language.choices import Choice, as_written
from fdcore.modelling.language.expression import (
    Expression,
    Fractional,
    IntVar,
    amount,
    if_then_else,
)
from fdcore.modelling.language.grids import shaped
from fdcore.modelling.language.intake import flatten, items_of
from fdcore.modelling.language.tasks import Task, is_always

Rows = NDArray[Any]  # Of int64, unless some of the values are those of choices or tasks.

SYMBOLS = (Expression, Choice, Task)  # What has a value only in a solution.


class Placement(NamedTuple):
    """The value of a task that is present."""

    start: int
    end: int

    @property
    def duration(self) -> int:
        return self.end - self.start


Placement.__module__ = "fdcore"


class Selection:
    """An array of cells. A choice has its index as its operand, and a task has three."""

    __slots__ = ("cells", "is_plain", "keys", "operands", "shape")

    def __init__(self, subject: Any, role: str = "the variables") -> None:
        self.keys = list(subject) if isinstance(subject, Mapping) else None
        items = items_of(subject if self.keys is None else list(subject.values()), role, _cell)
        self.shape = items.shape
        self.cells: list[Any] = items.ravel().tolist()
        self.is_plain = _are_plain(self.cells)
        self.operands = self.cells if self.is_plain else _operands(self.cells, _read)

    def integers(self) -> list[Any]:
        """The operands, for a query that needs a flat variable for each."""
        for sort in set(map(type, self.operands)):
            if sort is Fractional or not issubclass(sort, Expression | int):
                item = next(item for item in self.operands if type(item) is sort)
                raise TypeError(
                    f"`{item}` need not be whole, and only integers have domains and can be "
                    "listed: ask about its variables, and read it from a solution"
                )
        return self.operands

    def rows(self, numbers: NDArray[np.int64]) -> Rows:
        """The cells' values, from rows of the operands' values."""
        count = len(numbers)
        if self.is_plain:
            return numbers.reshape(count, *self.shape)
        rows, columns = np.empty((count, len(self.cells)), dtype=object), iter(numbers.T)
        for place, cell in enumerate(self.cells):
            if type(cell) is Task:
                fields = [next(columns).tolist() for _ in range(3)]
                rows[:, place] = shaped(map(_placement, *fields), (count,))
            elif type(cell) is Choice:
                rows[:, place] = shaped(cell.options, (-1,))[next(columns)]
            else:
                rows[:, place] = next(columns)
        return rows.reshape(count, *self.shape)

    def values(self, numbers: list[Any]) -> list[Any]:
        """The cells' values in one solution."""
        if self.is_plain:
            return numbers
        source = iter(numbers)
        return [_value(cell, source) for cell in self.cells]


def written(variables: Sequence[IntVar]) -> list[Any]:
    """The variables, with each choice in place of its index."""
    return [x if x._declaration.options is None else as_written(x) for x in variables]


def expressions_in(subject: Any, role: str) -> list[Expression]:
    """What a search can branch on, at any depth."""
    values = list(subject.values()) if isinstance(subject, Mapping) else subject
    operands = _operands(flatten([values], _cell, role), _decided)
    return [item for item in operands if isinstance(item, Expression)]


def _cell(value: Any, role: str) -> Any:
    return value if isinstance(value, SYMBOLS) else amount(value, role)


def _are_plain(cells: list[Any]) -> bool:
    return are_expressions(cells) or {Choice, Task}.isdisjoint(map(type, cells))


def _operands(cells: list[Any], parts_of: Callable[[Task], list[Any]]) -> list[Any]:
    operands = []
    for cell in cells:
        if type(cell) is Task:
            operands += parts_of(cell)
        else:
            operands.append(cell.index if type(cell) is Choice else cell)
    return operands


def _read(task: Task) -> list[Any]:
    """Presence, start and duration. An absent task has the same three in every solution."""
    times = task.start, task._duration
    if is_always(task.present):
        return [1, *times]
    return [task.present, *(if_then_else(task.present, time, 0) for time in times)]


def _decided(task: Task) -> list[Any]:
    return [1 if is_always(task.present) else task.present, task.start, task._duration]


def _placement(is_present: int, start: int, duration: int) -> Placement | None:
    return Placement(start, start + duration) if is_present else None


def _value(cell: Any, numbers: Iterator[Any]) -> Any:
    if type(cell) is Task:
        return _placement(next(numbers), next(numbers), next(numbers))
    return cell.options[next(numbers)] if type(cell) is Choice else next(numbers)
