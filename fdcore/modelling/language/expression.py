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

A node whose value need not be whole is a `Fractional`. Its kind is one of these:

    "weighted"                     data: a constant for each operand
    "/"                            data: the divisor, a constant
    "*", "**", "abs", "min", "max", "if_then_else", "element"
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, NoReturn, Self, TypeAlias

import numpy as np

from fdcore.errors import ModelError
from fdcore.modelling.language import _operators
from fdcore.modelling.language.checks import Ranges, is_collection
from fdcore.modelling.language.constants import (
    Constant,
    constant,
    describe,
    integer,
    no_value,
    not_whole,
)
from fdcore.modelling.language.foreign import is_called_by, refuse_mask
from fdcore.modelling.language.pickling import pack, unpack_one
from fdcore.modelling.language.printing import show

Operand: TypeAlias = "Expression | int"
Amount: TypeAlias = "Expression | Constant"
Scalar: TypeAlias = "Expression | float | Fraction | Decimal | np.number[Any] | np.bool_"
Build: TypeAlias = "Callable[[Any, Any], Expression]"


class Expression(_operators.Operators):
    """A number that depends on variables. Build one with operators and fdcore's functions."""

    __module__ = "fdcore"
    __slots__ = ("_data", "_kind", "_operands")
    __pandas_priority__ = 5000  # Above a DataFrame's, so that pandas leaves operators to us.
    _mask = property(refuse_mask)
    _kind: str
    _operands: tuple[Any, ...]
    _data: Any

    # What it takes to meet a collection. Arrays are made of expressions, and fill these in.
    _elementwise: ClassVar[Callable[..., Any]]
    _ranges_from: ClassVar[Callable[[Any, str], Ranges]]

    @staticmethod
    def _apply(build: Callable[..., Expression], *operands: Any) -> Any:
        for item in operands:
            if not isinstance(item, _SINGLE) and is_collection(item):
                return Expression._elementwise(build, *operands)
        return build(*map(amount, operands))

    @staticmethod
    def _combine(symbol: str, left: Any, right: Any) -> Any:
        if (left is None or right is None) and is_called_by("pandas"):  # It would skip the cell.
            raise ModelError(no_value("a cell of this table", "is missing (None)"))
        return Expression._apply(BUILDERS[symbol], left, right)

    if TYPE_CHECKING:  # `Operators` has these.

        def __add__(self, other: Scalar) -> Expression: ...
        def __radd__(self, other: Scalar) -> Expression: ...
        def __sub__(self, other: Scalar) -> Expression: ...
        def __rsub__(self, other: Scalar) -> Expression: ...
        def __mul__(self, other: Scalar) -> Expression: ...
        def __rmul__(self, other: Scalar) -> Expression: ...
        def __eq__(self, other: Any) -> Constraint: ...  # type: ignore[override]
        def __ne__(self, other: Any) -> Constraint: ...  # type: ignore[override]
        def __le__(self, other: Scalar) -> Constraint: ...
        def __lt__(self, other: Scalar) -> Constraint: ...
        def __ge__(self, other: Scalar) -> Constraint: ...
        def __gt__(self, other: Scalar) -> Constraint: ...
        def __and__(self, other: Scalar) -> Constraint: ...
        def __rand__(self, other: Scalar) -> Constraint: ...
        def __or__(self, other: Scalar) -> Constraint: ...
        def __ror__(self, other: Scalar) -> Constraint: ...
        def __xor__(self, other: Scalar) -> Constraint: ...
        def __rxor__(self, other: Scalar) -> Constraint: ...
        def __invert__(self) -> Constraint: ...
        def __hash__(self) -> int: ...

    def __truediv__(self, other: Scalar) -> Expression:
        return _arithmetic("/", self, other)

    def __rtruediv__(self, other: Scalar) -> Expression:
        return _arithmetic("/", other, self)

    def __floordiv__(self, other: Scalar) -> Expression:
        return _arithmetic("//", self, other)

    def __rfloordiv__(self, other: Scalar) -> Expression:
        return _arithmetic("//", other, self)

    def __mod__(self, other: Scalar) -> Expression:
        return _arithmetic("%", self, other)

    def __rmod__(self, other: Scalar) -> Expression:
        return _arithmetic("%", other, self)

    def __pow__(self, other: Scalar) -> Expression:
        return _arithmetic("**", self, other)

    def __rpow__(self, other: Scalar) -> Expression:
        return _arithmetic("**", other, self)

    def __divmod__(self, other: Scalar) -> tuple[Expression, Expression]:
        return self // other, self % other

    def __neg__(self) -> Expression:
        return negative(self)

    def __pos__(self) -> Expression:
        return self

    def __abs__(self) -> Expression:
        return absolute(self)

    def is_in(self, values: Iterable[int]) -> Constraint:
        """The constraint that this is one of `values`."""
        return membership(self, Expression._ranges_from(values, "the values"))

    def __bool__(self) -> NoReturn:
        if is_called_by("pandas"):  # It would take a TypeError for the answer False.
            raise ModelError(
                f"pandas cannot compare or test expressions such as `{self}`: "
                "make an array of them first, as in `fd.array(series) == 1`"
            )
        raise no_truth_value(f"`{self}`")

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


class Fractional(Expression):
    """An expression whose value need not be whole. It can be compared, or be an objective."""

    __module__ = "fdcore"
    __slots__ = ()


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
        return self._implies(other)  # type: ignore[no-any-return]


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
    options: tuple[Hashable, ...] | None = None  # Of a choice: what each value stands for.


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
        first, shape, name = self._declaration[1:4]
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


_SINGLE = (Expression, int, float, np.generic)
_FRACTIONAL = frozenset([float, Fraction, Fractional])


def no_truth_value(subject: str) -> TypeError:
    return TypeError(
        f"{subject} is neither true nor false until the model is solved. Write `a & b`, `a | b` "
        "and `~a` for `and`, `or` and `not`; `(0 <= x) & (x <= 5)` for `0 <= x <= 5`, with each "
        "comparison in parentheses; `a.implies(b)` or fd.if_then_else for `if`; `x.is_in(values)` "
        "for `in`; fd.all, fd.any, fd.min and fd.max for the built-in ones; and fd.array for a "
        "NumPy array of expressions"
    )


def operand(value: Any, role: str = "a constant in an expression") -> Operand:
    """`value` as an expression or an integer."""
    if type(value) is int or isinstance(value, Expression):
        return value
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return operand(value[()], role) if value.dtype == object else integer(value, role)
    return integer(value, role)


def amount(value: Any, role: str = "a constant in an expression") -> Amount:
    """`value` as an expression or a constant, which need not be whole."""
    if type(value) is int or isinstance(value, Expression):
        return value
    if isinstance(value, np.ndarray) and value.ndim == 0 and value.dtype == object:
        return amount(value[()], role)
    return constant(value, role)


def condition(value: Any, role: str = "a constraint") -> Constraint:
    """`value` as a constraint, if it is one or is a truth value."""
    if isinstance(value, Constraint):
        return value
    if isinstance(value, Expression):
        raise TypeError(
            f"`{value}` is an integer, not a constraint: compare it, as in `{value} != 0`. "
            "Since & | ^ and ~ bind more tightly than comparisons, write `(x < 3) & (y > 4)`"
        )
    is_number = isinstance(value, int | float | np.number | np.bool_ | np.ndarray)
    if not is_number or type(value := constant(value, role)) is not int:
        raise TypeError(f"expected a constraint, not {describe(value)}")
    if value in (0, 1):
        return TRUE if value else FALSE
    advice = "in Python `~False` is -1 and `~True` is -2, so negate a plain bool with `not`"
    if value not in (-1, -2):
        advice = "& | and ^ bind more tightly than comparisons, so write `(x < 3) & (y > 4)`"
    raise TypeError(f"expected a constraint, not the integer {value}: {advice}")


_operators.adopt(Expression, Constraint, Fractional, condition)
junction: Callable[[str, Iterable[Any]], Constraint] = _operators.junction
TRUE = Constraint("and", ())
FALSE = Constraint("or", ())


@lru_cache(1024)
def interned(weights: tuple[int, ...]) -> tuple[int, ...]:
    """Large models repeat a few short lists of coefficients, and need only one copy of each."""
    return weights


def as_node(item: Amount) -> Operand:
    """A fraction becomes a node, so that every operand is an expression or an integer."""
    return Fractional("weighted", (1,), (item,)) if isinstance(item, float | Fraction) else item


def node(kind: str, operands: tuple[Any, ...], data: Any = None) -> Expression:
    """A function of amounts, which is `Fractional` if any of them is."""
    if _FRACTIONAL.isdisjoint(map(type, operands)):
        return Expression(kind, operands, data)
    return Fractional(kind, tuple(map(as_node, operands)), data)


def weighted(weights: Sequence[Any], items: Sequence[Any]) -> Expression:
    if _FRACTIONAL.isdisjoint(map(type, items)) and _FRACTIONAL.isdisjoint(map(type, weights)):
        return Expression("sum", tuple(items), tuple(weights))
    return Fractional("weighted", tuple(map(as_node, items)), tuple(weights))


def total(items: tuple[Amount, ...]) -> Expression:
    if _FRACTIONAL.isdisjoint(map(type, items)):
        return Expression("sum", items, (1,) * len(items))
    return weighted((1,) * len(items), items)


def plus(left: Amount, right: Amount) -> Expression:
    if type(left) in _FRACTIONAL or type(right) in _FRACTIONAL:
        return Fractional("weighted", (as_node(left), as_node(right)), (1, 1))
    return Expression("sum", (left, right), (1, 1))


def minus(left: Amount, right: Amount) -> Expression:
    if type(left) in _FRACTIONAL or type(right) in _FRACTIONAL:
        return Fractional("weighted", (as_node(left), as_node(right)), (1, -1))
    return Expression("sum", (left, right), (1, -1))


def times(left: Amount, right: Amount) -> Expression:
    if isinstance(left, Expression):
        if isinstance(right, Expression):
            return node("*", (left, right))
        left, right = right, left
    if type(left) is int and type(right) not in _FRACTIONAL:
        return Expression("sum", (right,), interned((left,)))
    return Fractional("weighted", (as_node(right),), (left,))


def quotient(left: Amount, right: Amount) -> Expression:
    if isinstance(right, Expression):
        raise TypeError(
            f"`/` needs a constant divisor, not `{right}`: write `//`, or multiply both sides by it"
        )
    if not right:
        raise ModelError(f"`{left}` cannot be divided by 0")
    return Fractional("/", (as_node(left),), right)


def _power(left: Amount, right: Amount) -> Expression:
    if type(left) in _FRACTIONAL and type(right) is int and right >= 0:
        return node("**", (left, right))
    return Expression("**", (whole(left, "the base of `**`"), whole(right, "the exponent")))


def whole(item: Amount, role: str) -> Any:
    if type(item) in _FRACTIONAL:
        raise TypeError(not_whole(role, f"`{item}`"))
    return item


def negative(item: Amount) -> Expression:
    return times(-1, item)


def absolute(item: Amount) -> Expression:
    return node("abs", (item,))


def extremum(kind: str, items: tuple[Amount, ...]) -> Expression:
    if not items:
        raise ModelError(f"{kind} needs at least one item")
    return node(kind, items)


def if_then_else(test: Any, then: Amount, otherwise: Amount) -> Expression:
    if isinstance(then, Constraint) and isinstance(otherwise, Constraint):
        return condition(test).implies(then) & (condition(test) | otherwise)
    return node("if_then_else", (condition(test), then, otherwise))


def negation(item: Any) -> Constraint:
    return Constraint("not", (condition(item),))


def membership(item: Amount, ranges: Ranges) -> Constraint:
    return Constraint("in", (whole(item, "what `is_in` tests"),), ranges)


def _division(kind: str) -> Build:
    role = f"an operand of `{kind}`"
    return lambda left, right: Expression(kind, (whole(left, role), whole(right, role)))


def _comparison(kind: str) -> Build:
    def compare(left: Amount, right: Amount) -> Constraint:
        if type(left) in _FRACTIONAL or type(right) in _FRACTIONAL:
            return Constraint(kind, (as_node(left), as_node(right)))
        return Constraint(kind, (left, right))

    return compare


def _connective(kind: str) -> Build:
    return lambda left, right: Constraint(kind, (condition(left), condition(right)))


COMPARISONS = ("==", "!=", "<=", "<", ">=", ">")
BUILDERS: dict[str, Build] = {
    "+": plus,
    "-": minus,
    "*": times,
    "/": quotient,
    "**": _power,
    "min": lambda left, right: node("min", (left, right)),
    "max": lambda left, right: node("max", (left, right)),
    **{kind: _division(kind) for kind in ("//", "%")},
    **{kind: _comparison(kind) for kind in COMPARISONS},
    **{kind: _connective(kind) for kind in ("and", "or", "xor", "implies")},
}


def _arithmetic(kind: str, left: Any, right: Any) -> Expression:
    return Expression._combine(kind, left, right)  # type: ignore[no-any-return]
