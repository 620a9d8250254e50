"""Expressions: immutable trees over variables and Python integers.

Every node has a `_kind`, its `_operands` and constant `_data`. Building one takes constant time
and simplifies nothing, so Python's own `sum` is linear.

    "variable"                     data: its flat variable
    "sum"                          data: a coefficient for each operand
    "*", "//", "%", "**", "abs", "min", "max", "n_values", "if_then_else"
    "count"                        operands: the items, then the value
    "element"                      operands: the indexes, then the items; data: the shape
    "==", "!=", "<=", "<", ">=", ">", "and", "or", "xor", "not", "implies"
    "in"                           data: ranges
    a global constraint            data: see `traversal.arguments`
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any, ClassVar, NamedTuple, NoReturn, Self, TypeAlias

import numpy as np

from fdcore.modelling.language.checks import Ranges, describe, integer, is_collection, ranges_from
from fdcore.modelling.language.pickling import pack, unpack_one
from fdcore.modelling.language.printing import show

Operand: TypeAlias = "Expression | int"
Scalar: TypeAlias = "Expression | int | np.integer[Any] | np.bool_"
Build: TypeAlias = "Callable[[Any, Any], Expression]"


class Expression:
    """An integer that depends on variables. Build one with operators and fdcore's functions."""

    __module__ = "fdcore"
    __slots__ = ("_data", "_kind", "_operands")
    __array_ufunc__ = None  # NumPy then leaves `np.int64(3) * x` to our reflected operators.
    # What an operator does with a collection. Arrays are made of expressions, and fill this in.
    _elementwise: ClassVar[Callable[..., Any]]

    def __init__(self, kind: str, operands: tuple[Any, ...], data: Any = None) -> None:
        self._kind = kind
        self._operands = operands
        self._data = data

    def __add__(self, other: Scalar) -> Expression:
        if type(other) is int or isinstance(other, Expression):  # A call less for Python's `sum`.
            return Expression("sum", (self, other), (1, 1))
        return _combine(plus, self, other)

    def __radd__(self, other: Scalar) -> Expression:
        return _combine(plus, other, self)

    def __sub__(self, other: Scalar) -> Expression:
        return _combine(minus, self, other)

    def __rsub__(self, other: Scalar) -> Expression:
        return _combine(minus, other, self)

    def __mul__(self, other: Scalar) -> Expression:
        return _combine(times, self, other)

    def __rmul__(self, other: Scalar) -> Expression:
        return _combine(times, other, self)

    def __floordiv__(self, other: Scalar) -> Expression:
        return _combine(BUILDERS["//"], self, other)

    def __rfloordiv__(self, other: Scalar) -> Expression:
        return _combine(BUILDERS["//"], other, self)

    def __mod__(self, other: Scalar) -> Expression:
        return _combine(BUILDERS["%"], self, other)

    def __rmod__(self, other: Scalar) -> Expression:
        return _combine(BUILDERS["%"], other, self)

    def __pow__(self, other: Scalar) -> Expression:
        return _combine(BUILDERS["**"], self, other)

    def __rpow__(self, other: Scalar) -> Expression:
        return _combine(BUILDERS["**"], other, self)

    def __divmod__(self, other: Scalar) -> tuple[Expression, Expression]:
        return self // other, self % other

    def __truediv__(self, other: object) -> NoReturn:
        raise TypeError(NO_TRUE_DIVISION)

    __rtruediv__ = __truediv__

    def __neg__(self) -> Expression:
        return negative(self)

    def __pos__(self) -> Expression:
        return self

    def __abs__(self) -> Expression:
        return absolute(self)

    def __eq__(self, other: Any) -> Constraint:  # type: ignore[override]
        if type(other) is int:  # A call less for the commonest move on a store.
            return Constraint("==", (self, other))
        return _compare("==", self, other)

    def __ne__(self, other: Any) -> Constraint:  # type: ignore[override]
        return _compare("!=", self, other)

    def __le__(self, other: Scalar) -> Constraint:
        return _compare("<=", self, other)

    def __lt__(self, other: Scalar) -> Constraint:
        return _compare("<", self, other)

    def __ge__(self, other: Scalar) -> Constraint:
        return _compare(">=", self, other)

    def __gt__(self, other: Scalar) -> Constraint:
        return _compare(">", self, other)

    def __and__(self, other: Scalar) -> Constraint:
        return _connect("and", self, other)

    def __rand__(self, other: Scalar) -> Constraint:
        return _connect("and", other, self)

    def __or__(self, other: Scalar) -> Constraint:
        return _connect("or", self, other)

    def __ror__(self, other: Scalar) -> Constraint:
        return _connect("or", other, self)

    def __xor__(self, other: Scalar) -> Constraint:
        return _connect("xor", self, other)

    def __rxor__(self, other: Scalar) -> Constraint:
        return _connect("xor", other, self)

    def __invert__(self) -> Constraint:
        return negation(self)

    def is_in(self, values: Iterable[int]) -> Constraint:
        """The constraint that this is one of `values`."""
        return Constraint("in", (self,), ranges_from(values, "the values"))

    __hash__ = object.__hash__

    def __bool__(self) -> NoReturn:
        raise TypeError(no_truth_value(f"`{self}`"))

    def __index__(self) -> NoReturn:
        raise TypeError(
            f"`{self}` has no value until the model is solved: read it with result[...], "
            "and index a list or a NumPy array by it with fd.element(array, index)"
        )

    def __repr__(self) -> str:
        return show(self)

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return unpack_one, (pack([self]),)


class Constraint(Expression):
    """An expression that holds or does not. As a number it is 1 or 0."""

    __module__ = "fdcore"
    __slots__ = ()

    @property
    def name(self) -> str | None:
        """In an explanation, the name that the constraint was added under."""
        return None

    def implies(self, other: Scalar) -> Constraint:
        """The constraint that `other` holds if this does."""
        return _connect("implies", self, other)


class Named(Constraint):
    """A constraint with the name that it was added under."""

    __module__ = "fdcore"
    __slots__ = ()

    @property
    def name(self) -> str:
        return str(self._data)

    def __repr__(self) -> str:
        return f"{self._data}: {show(self)}"


class Declaration(NamedTuple):
    """What the variables made by one call share."""

    origin: bytes  # Identifies the model that made them, across copies and pickles.
    first: int
    shape: tuple[int, ...]
    name: str | None
    ranges: Ranges


Declaration.__module__ = "fdcore"


class IntVar(Expression):
    """An integer variable, made by `Model.int_var`."""

    __module__ = "fdcore"
    __slots__ = ("_declaration",)

    def __init__(self, declaration: Declaration, flat: int) -> None:
        self._kind = "variable"
        self._operands = ()
        self._data = flat
        self._declaration = declaration

    @property
    def name(self) -> str:
        _, first, shape, name, _ = self._declaration
        if name is None:
            return f"v{self._data}"
        if not shape:
            return name
        return f"{name}[{', '.join(map(str, np.unravel_index(self._data - first, shape)))}]"

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._declaration, self._data)


class BoolVar(IntVar, Constraint):
    """A variable that is true or false, and counts as 1 or 0."""

    __module__ = "fdcore"
    __slots__ = ()


NO_TRUE_DIVISION = "`/` would give a float: write `//`, or multiply both sides by the divisor"


def no_truth_value(subject: str) -> str:
    return (
        f"{subject} is neither true nor false until the model is solved. Write `a & b`, `a | b` "
        "and `~a` for `and`, `or` and `not`; `(0 <= x) & (x <= 5)` for `0 <= x <= 5`, with each "
        "comparison in parentheses; `a.implies(b)` or fd.if_then_else for `if`; `x.is_in(values)` "
        "for `in`; fd.all, fd.any, fd.min and fd.max for the built-in ones; and fd.array for a "
        "NumPy array of expressions"
    )


def operand(value: Any) -> Operand:
    if type(value) is int or isinstance(value, Expression):
        return value
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return operand(value.item())
    return integer(value, "a constant in an expression")


def condition(value: Any) -> Constraint:
    """`value` as a constraint, if it is one or is a truth value."""
    if isinstance(value, Constraint):
        return value
    if isinstance(value, Expression):
        raise TypeError(
            f"`{value}` is an integer, not a constraint: compare it, as in `{value} != 0`. "
            "Since & | ^ and ~ bind more tightly than comparisons, write `(x < 3) & (y > 4)`"
        )
    if not isinstance(value, int | np.integer | np.bool_):
        raise TypeError(f"expected a constraint, not {describe(value)}")
    if value in (0, 1):
        return TRUE if value else FALSE
    advice = "in Python `~False` is -1 and `~True` is -2, so negate a plain bool with `not`"
    if value not in (-1, -2):
        advice = "& | and ^ bind more tightly than comparisons, so write `(x < 3) & (y > 4)`"
    raise TypeError(f"expected a constraint, not the integer {value}: {advice}")


TRUE = Constraint("and", ())
FALSE = Constraint("or", ())


@lru_cache(1024)
def interned(weights: tuple[int, ...]) -> tuple[int, ...]:
    """Large models repeat a few short lists of coefficients, and need only one copy of each."""
    return weights


def plus(left: Operand, right: Operand) -> Expression:
    return Expression("sum", (left, right), (1, 1))


def minus(left: Operand, right: Operand) -> Expression:
    return Expression("sum", (left, right), (1, -1))


def times(left: Operand, right: Operand) -> Expression:
    if type(left) is int:
        return Expression("sum", (right,), interned((left,)))
    if type(right) is int:
        return Expression("sum", (left,), interned((right,)))
    return Expression("*", (left, right))


def negative(item: Operand) -> Expression:
    return Expression("sum", (item,), (-1,))


def absolute(item: Operand) -> Expression:
    return Expression("abs", (item,))


def negation(item: Operand) -> Constraint:
    return Constraint("not", (condition(item),))


def total(items: tuple[Operand, ...]) -> Expression:
    return Expression("sum", items, (1,) * len(items))


def _arithmetic(kind: str) -> Build:
    return lambda left, right: Expression(kind, (left, right))


def _comparison(kind: str) -> Build:
    return lambda left, right: Constraint(kind, (left, right))


def _connective(kind: str) -> Build:
    return lambda left, right: Constraint(kind, (condition(left), condition(right)))


COMPARISONS = ("==", "!=", "<=", "<", ">=", ">")
BUILDERS: dict[str, Build] = {
    "+": plus,
    "-": minus,
    "*": times,
    **{kind: _arithmetic(kind) for kind in ("//", "%", "**", "min", "max")},
    **{kind: _comparison(kind) for kind in COMPARISONS},
    **{kind: _connective(kind) for kind in ("and", "or", "xor", "implies")},
}


def _combine(build: Build, left: Any, right: Any) -> Expression:
    if (type(right) is int or isinstance(right, Expression)) and (
        type(left) is int or isinstance(left, Expression)
    ):
        return build(left, right)
    if is_collection(left) or is_collection(right):
        return Expression._elementwise(build, left, right)  # type: ignore[no-any-return]
    return build(operand(left), operand(right))


def _compare(kind: str, left: Expression, right: Any) -> Constraint:
    if type(right) is int or isinstance(right, Expression):
        return Constraint(kind, (left, right))
    return _connect(kind, left, right)


def _connect(kind: str, left: Any, right: Any) -> Constraint:
    return _combine(BUILDERS[kind], left, right)  # type: ignore[return-value]
