"""The exact value of an expression, given the values of its variables."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from fdcore.modelling.language import constraints  # noqa: F401 (it fills GLOBALS)
from fdcore.modelling.language.building import definition
from fdcore.modelling.language.callbacks import Checker
from fdcore.modelling.language.constants import exact
from fdcore.modelling.language.expression import (
    Constraint,
    Expression,
    Fractional,
    Operand,
    condition,
)
from fdcore.modelling.language.kinds import GLOBALS
from fdcore.modelling.language.traversal import CONSTANTS, postorder


def power(base: Any, exponent: int) -> Any:
    """With a negative exponent, 1 divided by the positive power and rounded towards 0."""
    if exponent >= 0:
        return base**exponent
    if abs(base) == 1:
        return base if exponent % 2 else 1
    return 0 if base else None


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "*": operator.mul,
    "//": lambda x, y: x // y if y else None,
    "%": lambda x, y: x % y if y else None,
    "**": power,
    "abs": abs,
    "min": lambda *xs: min(xs),
    "max": lambda *xs: max(xs),
    "count": lambda *xs: xs[:-1].count(xs[-1]),
    "n_values": lambda *xs: len(set(xs)),
    "==": operator.eq,
    "!=": operator.ne,
    "<=": operator.le,
    "<": operator.lt,
    ">=": operator.ge,
    ">": operator.gt,
    "and": lambda *xs: all(xs),
    "or": lambda *xs: any(xs),
    "xor": operator.ne,
    "not": operator.not_,
    "implies": operator.le,
}


def evaluate(roots: Sequence[Any], value_of: Callable[[Any], int]) -> list[Any]:
    """The value of each root, or None for an expression that is undefined.

    That of a `Fractional` is worked out exactly, and given as its `number_type`.
    """
    known: dict[int, Any] = {}
    for node in postorder(roots):
        if node._kind == "variable":
            known[id(node)] = value_of(node)
        else:
            values = [item if type(item) is int else known[id(item)] for item in node._operands]
            known[id(node)] = _apply(node, values)
    for root in roots:
        if type(root) is Fractional and known[id(root)] is not None:
            known[id(root)] = number_type(root)(known[id(root)])
    return [root if type(root) in CONSTANTS else known[id(root)] for root in roots]


def number_type(item: Operand) -> type:
    """int if all of its constants are whole, float if any is a float, and otherwise Fraction."""
    if type(item) is not Fractional:
        return int
    for node in postorder([item], within=Fractional):
        numbers = {"weighted": node._data, "/": [node._data]}.get(node._kind, ())
        if float in map(type, numbers):
            return float
    return Fraction


def _apply(node: Expression, values: list[Any]) -> Any:
    kind = node._kind
    if kind == "if_then_else":
        return values[1 if values[0] else 2]
    if None in values:
        return 0 if isinstance(node, Constraint) else None
    if kind == "sum":
        return sum(map(operator.mul, node._data, values))
    if kind == "weighted":
        return sum(map(operator.mul, map(exact, node._data), values))
    if kind == "/":
        return Fraction(values[0]) / exact(node._data)
    if kind == "element":
        place = 0
        for index, length in zip(values, node._data, strict=False):
            if not 0 <= index < length:
                return None
            place = place * length + index
        return values[len(node._data) + place]
    if isinstance(node, Constraint):
        return int(bool(_holds(node, values)))
    return _FUNCTIONS[kind](*values)


def _holds(node: Expression, values: list[int]) -> object:
    kind = node._kind
    if kind == "in":
        return any(low <= values[0] <= high for low, high in node._data)
    if kind == "predicate":
        return node._data[0](*values)
    if kind == "propagator":
        return Checker(node._data[0])(*values)
    if kind == "table":
        return tuple(values) in node._data[1]
    if kind in GLOBALS:
        pairs = zip(node._operands, values, strict=True)
        fixed = [condition(v) if isinstance(item, Constraint) else v for item, v in pairs]
        return evaluate([definition(Constraint(kind, tuple(fixed), node._data))], int)[0]
    return _FUNCTIONS[kind](*values)
