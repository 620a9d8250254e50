"""Functions of expressions. Those of many items take any nesting of arrays and iterables."""

from __future__ import annotations

from typing import Any

import numpy as np

from fdcore.errors import ModelError
from fdcore.modelling.language import arrays, expression
from fdcore.modelling.language.choices import numbered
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
from fdcore.modelling.language.intake import flatten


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
    found = arrays.array(array)[index]
    return found if isinstance(found, Expression | arrays.Array) else total((found,))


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
