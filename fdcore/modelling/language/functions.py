"""Functions of expressions. Those of many items take any nesting of arrays and iterables."""

from __future__ import annotations

from typing import Any

from fdcore.modelling.language import arrays
from fdcore.modelling.language.arrays import flatten
from fdcore.modelling.language.expression import (
    Constraint,
    Expression,
    Scalar,
    condition,
    operand,
    total,
)


def sum(*items: Any) -> Expression:
    """The sum of the items, which is 0 if there are none."""
    return total(tuple(flatten(items)))


def min(*items: Any) -> Expression:
    """The least of the items."""
    return arrays.extremum("min", tuple(flatten(items)))


def max(*items: Any) -> Expression:
    """The greatest of the items."""
    return arrays.extremum("max", tuple(flatten(items)))


def all(*constraints: Any) -> Constraint:
    """Every one of the constraints holds."""
    return arrays.junction("and", flatten(constraints, condition))


def any(*constraints: Any) -> Constraint:
    """At least one of the constraints holds."""
    return arrays.junction("or", flatten(constraints, condition))


def element(array: Any, index: Any) -> Any:
    """`array[index]`, with a tuple for several dimensions. A variable index never wraps."""
    found = arrays.array(array)[index]
    return total((found,)) if type(found) is int else found


def if_then_else(test: Any, then: Any, otherwise: Any) -> Any:
    """`then` if `test` holds, else `otherwise`. Only the one chosen has to be defined."""
    return arrays.elementwise(arrays.choice, test, then, otherwise)


def count(items: Any, value: Scalar) -> Expression:
    """How many of the items equal `value`."""
    return Expression("count", (*flatten([items]), operand(value)))


def n_values(*items: Any) -> Expression:
    """How many different values the items take."""
    return Expression("n_values", tuple(flatten(items)))
