"""What a query is about, as integers for the search, and the way back to the user's values."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdcore.modelling.language._shortcuts import are_expressions
from fdcore.modelling.language.choices import Choice, as_written
from fdcore.modelling.language.expression import Expression, IntVar, amount
from fdcore.modelling.language.grids import shaped
from fdcore.modelling.language.intake import flatten, items_of

Rows = NDArray[Any]  # Of int64, unless some of the values are those of choices or tasks.

SYMBOLS = (Expression, Choice)  # What has a value only in a solution.


class Selection:
    """An array of cells. A choice among them has its index as its operand."""

    __slots__ = ("cells", "is_plain", "keys", "operands", "shape")

    def __init__(self, subject: Any, role: str = "the variables") -> None:
        self.keys = list(subject) if isinstance(subject, Mapping) else None
        items = items_of(subject if self.keys is None else list(subject.values()), role, _cell)
        self.shape = items.shape
        self.cells: list[Any] = items.ravel().tolist()
        self.is_plain = _are_plain(self.cells)
        self.operands = self.cells if self.is_plain else _operands(self.cells)

    def rows(self, numbers: NDArray[np.int64]) -> Rows:
        """The cells' values, from rows of the operands' values."""
        count = len(numbers)
        if self.is_plain:
            return numbers.reshape(count, *self.shape)
        rows, columns = np.empty((count, len(self.cells)), dtype=object), iter(numbers.T)
        for place, cell in enumerate(self.cells):
            column = next(columns)
            is_choice = type(cell) is Choice
            rows[:, place] = shaped(cell.options, (-1,))[column] if is_choice else column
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
    return [x for x in _operands(flatten([values], _cell, role)) if isinstance(x, Expression)]


def _cell(value: Any, role: str) -> Any:
    return value if isinstance(value, SYMBOLS) else amount(value, role)


def _are_plain(cells: list[Any]) -> bool:
    return are_expressions(cells) or Choice not in set(map(type, cells))


def _operands(cells: list[Any]) -> list[Any]:
    return [cell.index if type(cell) is Choice else cell for cell in cells]


def _value(cell: Any, numbers: Iterator[Any]) -> Any:
    return cell.options[next(numbers)] if type(cell) is Choice else next(numbers)
