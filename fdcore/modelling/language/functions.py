"""Functions of expressions. Those of many items take any nesting of arrays and iterables."""

from __future__ import annotations

from typing import Any

import numpy as np

from fdcore.errors import ModelError
from fdcore.modelling.language import arrays, expression
from fdcore.modelling.language.checks import is_collection
from fdcore.modelling.language.choices import Choice, Choices, numbered
from fdcore.modelling.language.expression import (
    Constraint,
    Expression,
    amount,
    condition,
    extremum,
    junction,
    operand,
    total,
)
from fdcore.modelling.language.foreign import is_pandas
from fdcore.modelling.language.grids import Grid, labels_of
from fdcore.modelling.language.intake import flatten, items_of
from fdcore.modelling.language.tasks import Task, Tasks
from fdcore.modelling.language.traversal import CONSTANTS


def array(items: Any) -> Any:
    """An Array from nested lists or other data, of expressions and constants.

    Choices give `Choices`, and tasks give `Tasks`.
    """
    if isinstance(items, Grid):
        return items
    if not is_collection(items):
        raise TypeError(f"fd.array needs a collection, not {items!r}")
    cells, labels = items_of(items, "fd.array", _cell), labels_of(items)
    sorts = set(map(type, cells.flat))
    if sorts.isdisjoint([Choice, Task]):
        return arrays.new_array(cells, labels)
    if len(sorts) > 1:
        raise TypeError("an array holds only numbers, only choices or only tasks")
    return (Choices if Choice in sorts else Tasks)(cells, labels)


def _cell(value: Any, role: str) -> Any:
    return value if type(value) in (Choice, Task) else amount(value, role)


_as_grid = array  # For `element`, whose argument has that name.


def sum(*items: Any) -> Expression:
    """The sum of the items, which is 0 if there are none."""
    return total(tuple(flatten(items, amount, "fd.sum")))


def min(*items: Any) -> Expression:
    """The least of the items."""
    return extremum("min", tuple(flatten(items, amount, "fd.min")))


def max(*items: Any) -> Expression:
    """The greatest of the items."""
    return extremum("max", tuple(flatten(items, amount, "fd.max")))


def all(*constraints: Any) -> Constraint:
    """Every one of the constraints holds."""
    return junction("and", flatten(constraints, condition, "fd.all"))


def any(*constraints: Any) -> Constraint:
    """At least one of the constraints holds."""
    return junction("or", flatten(constraints, condition, "fd.any"))


def element(array: Any, index: Any) -> Any:
    """`array[index]`, with a tuple for several dimensions. A variable index never wraps."""
    for labels in array.axes if is_pandas(array) else ():
        if labels.dtype.kind in "iu" and not np.array_equal(labels, np.arange(len(labels))):
            raise ModelError(
                "fd.element counts positions from 0, but the labels of this array are other "
                "integers: say that positions are meant with .to_numpy()"
            )
    found = _as_grid(array)[index]
    return total((found,)) if type(found) in CONSTANTS else found


def if_then_else(test: Any, then: Any, otherwise: Any) -> Any:
    """`then` if `test` holds, else `otherwise`. Only the one chosen has to be defined."""
    return arrays.elementwise(expression.if_then_else, test, then, otherwise)


def count(items: Any, value: Any) -> Expression:
    """How many of the items equal `value`."""
    xs, numbering = numbered([items], "the items of fd.count")
    if numbering is None:
        return Expression("count", (*xs, operand(value, "the value of fd.count")))
    return Expression("count", (*xs, numbering.operand(value)))


def n_values(*items: Any) -> Expression:
    """How many different values the items take."""
    return Expression("n_values", tuple(numbered(items, "fd.n_values")[0]))
