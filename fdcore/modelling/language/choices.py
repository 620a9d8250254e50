"""Variables over any values. A choice is an integer, its `index`, with a meaning for each value."""

from __future__ import annotations

import enum
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, NoReturn, TypeAlias

import numpy as np

from fdcore.errors import ModelError
from fdcore.modelling.language import itemwise
from fdcore.modelling.language._shortcuts import are_expressions
from fdcore.modelling.language.arrays import Array, wrap
from fdcore.modelling.language.checks import is_collection
from fdcore.modelling.language.constants import describe
from fdcore.modelling.language.expression import (
    Constraint,
    Expression,
    IntVar,
    Operand,
    amount,
    membership,
    no_truth_value,
    node,
    operand,
)
from fdcore.modelling.language.foreign import as_ndarray, is_pandas
from fdcore.modelling.language.grids import Grid, Items, labels_of, paired, shaped
from fdcore.modelling.language.intake import flatten, items_of
from fdcore.modelling.language.printing import abridged, show
from fdcore.problem.flat import ranges_of

Options: TypeAlias = tuple[Hashable, ...]

_NO_ARITHMETIC = (
    "; a choice is no number, so give its options numbers with .map(...), or use .index"
)


def _no_arithmetic(self: object, *other: object) -> NoReturn:
    raise TypeError(f"`{self}` cannot be used in arithmetic or ordered{_NO_ARITHMETIC}")


class _NoNumber:
    __slots__ = ()
    _ADVICE = _NO_ARITHMETIC
    __array_ufunc__ = None  # NumPy and pandas then leave `==` and `!=` to us.
    __pandas_priority__ = Expression.__pandas_priority__
    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = _no_arithmetic
    __truediv__ = __floordiv__ = __mod__ = __pow__ = __neg__ = __abs__ = _no_arithmetic
    __lt__ = __le__ = __gt__ = __ge__ = __matmul__ = __rmatmul__ = _no_arithmetic

    def __bool__(self) -> NoReturn:
        raise no_truth_value(f"`{self}`")


class Choice(_NoNumber):
    """One of several values, made by `Model.choice`."""

    __module__ = "fdcore"
    __slots__ = ("index", "options")

    def __init__(self, index: Expression, options: Options) -> None:
        self.index = index  # The place of its value among the options.
        self.options = options

    @property
    def name(self) -> str:
        return self.index.name if isinstance(self.index, IntVar) else f"choice({show(self.index)})"

    def __eq__(self, other: Any) -> Constraint:  # type: ignore[override]
        return _compare("==", self, other)  # type: ignore[no-any-return]

    def __ne__(self, other: Any) -> Constraint:  # type: ignore[override]
        return _compare("!=", self, other)  # type: ignore[no-any-return]

    def __hash__(self) -> int:
        return hash(self.index)

    def is_in(self, values: Iterable[Hashable]) -> Constraint:
        """The constraint that this is one of `values`."""
        places = map(self.place_of, values_in(values, "the values"))
        return membership(self.index, tuple(ranges_of(places)))

    def map(self, numbers: Mapping[Any, Any] | Callable[[Any], Any]) -> Expression:
        """The number or expression that a dict, a Series or a function gives for its value."""
        items = []
        for option in self.options:
            if (
                not callable(numbers)
                and not isinstance(numbers, Mapping)
                and not is_pandas(numbers)
            ):
                raise TypeError(f"map needs a dict or a function, not {describe(numbers)}")
            try:
                found = numbers(option) if callable(numbers) else _looked_up(numbers, option)
            except KeyError:
                raise ModelError(f"map has no number for {option!r}, an option of {self}") from None
            items.append(amount(found, f"the number for {option!r}"))
        return node("element", (self.index, *items), (len(items),))

    def place_of(self, value: Any) -> int:
        """The index that stands for `value`."""
        place = _place(self.options, value)
        if place is None:
            raise _unknown(value, self.name, self.options)
        return place

    def __repr__(self) -> str:
        return self.name

    def __reduce__(self) -> tuple[Any, ...]:
        return Choice, (self.index, self.options)


class Choices(_NoNumber, Grid):
    """An array of choices, made by `Model.choices`."""

    __module__ = "fdcore"
    __slots__ = ()

    @property
    def index(self) -> Array:
        return self._mapped(lambda choice: choice.index)

    def __getitem__(self, key: Any) -> Any:
        if not itemwise.is_symbolic(key):
            return super().__getitem__(key)
        indexes, numbering = numbered([self], "the choices")
        options = () if numbering is None else numbering.options
        found = itemwise.select(shaped(indexes, self.shape), key)
        cells = shaped([Choice(index, options) for index in found.flat], found.shape)
        return Choices(cells) if cells.ndim else cells.item()

    def __eq__(self, other: Any) -> Array:  # type: ignore[override]
        return _compare("==", self, other)  # type: ignore[no-any-return]

    def __ne__(self, other: Any) -> Array:  # type: ignore[override]
        return _compare("!=", self, other)  # type: ignore[no-any-return]

    __hash__ = object.__hash__  # So that it can be a key of a hint.

    def is_in(self, values: Iterable[Hashable]) -> Array:
        listed = values_in(values, "the values")
        return self._mapped(lambda choice: choice.is_in(listed))

    def map(self, numbers: Mapping[Any, Any] | Callable[[Any], Any]) -> Array:
        return self._mapped(lambda choice: choice.map(numbers))

    def _mapped(self, build: Callable[[Choice], Expression]) -> Array:
        return Array(shaped([build(cell) for cell in self._items.flat], self.shape), self._labels)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Items:
        return self._items.copy() if copy else self._items


class Numbering:
    """One number for each value that any of several choices can take."""

    def __init__(self, choices: Sequence[Choice]) -> None:
        lists = {id(choice.options): choice.options for choice in choices}.values()
        self.options: Options = tuple(dict.fromkeys(value for each in lists for value in each))
        self._places = {value: place for place, value in enumerate(self.options)}

    def place_of(self, value: Any) -> int:
        if not isinstance(value, Hashable) or value not in self._places:
            raise _unknown(value, "these choices", self.options)
        return self._places[value]

    def operand(self, item: Any) -> Operand:
        """The number of a value, or that of a choice's value. One that has none counts as -1."""
        if type(item) is not Choice:
            return self.place_of(item)
        if item.options == self.options[: len(item.options)]:
            return item.index
        places = [self._places.get(value, -1) for value in item.options]
        return Expression("element", (item.index, *places), (len(places),))


def choice_or_operand(value: Any, role: str) -> Choice | Operand:
    """A check for `intake` that lets choices through."""
    return value if type(value) is Choice else operand(value, role)


def as_written(variable: IntVar) -> IntVar | Choice:
    """The choice that a variable is the index of, or else the variable."""
    options = variable._declaration.options
    return variable if options is None else Choice(variable, options)


def numbered(values: Sequence[Any], role: str) -> tuple[list[Any], Numbering | None]:
    """Items that are to be compared with each other, as operands. Choices share a numbering."""
    if len(values) == 1 and type(values[0]) is list and are_expressions(values[0]):
        return values[0].copy(), None
    items = flatten(values, _as_it_is, role)
    sorts = set(map(type, items))
    if Choice in sorts:
        numbering = Numbering([item for item in items if type(item) is Choice])
        return list(map(numbering.operand, items)), numbering
    is_plain = all(sort is int or issubclass(sort, Expression) for sort in sorts)
    return items if is_plain else flatten(items, operand, role), None


def options_from(values: Any) -> Options:
    options = tuple(values_in(values, "the options"))
    if not options:
        raise ModelError("a choice needs at least one option")
    seen = set()
    for option in options:
        if isinstance(option, Expression | Choice) or not isinstance(option, Hashable):
            raise TypeError(f"an option must be a hashable value, not {describe(option)}")
        if isinstance(option, float) and option != option:
            raise ModelError("one of the options is missing (NaN)")
        if option in seen:
            raise ModelError(f"the options must all differ, but {option!r} occurs twice")
        seen.add(option)
    return options


def values_in(values: Any, role: str) -> list[Any]:
    """The members of a collection of options, each of which may be a tuple or a date."""
    if not isinstance(values, enum.EnumType) and not is_collection(values):
        raise TypeError(f"{role} must be a collection or an Enum, not {describe(values)}")
    if getattr(values, "ndim", 1) != 1:
        raise ModelError(f"{role} must have one dimension, not the shape {values.shape}")
    if isinstance(values, np.ndarray) and values.dtype.kind not in "mM":
        return as_ndarray(values, role).tolist()  # type: ignore[no-any-return, union-attr]
    return list(values)


def _as_it_is(value: Any, role: str) -> Any:
    return value


def _looked_up(numbers: Any, option: Hashable) -> Any:
    return numbers.loc[option] if is_pandas(numbers) else numbers[option]


def _place(options: Options, value: Any) -> int | None:
    if isinstance(value, Expression):
        raise TypeError(f"a choice cannot be compared with the number `{value}`{_NO_ARITHMETIC}")
    try:
        return options.index(value) if isinstance(value, Hashable) else None
    except ValueError:
        return None


def _unknown(value: Any, owner: str, options: Options) -> ModelError:
    known = ", ".join("..." if option is ... else repr(option) for option in abridged(options))
    return ModelError(f"{value!r} is not an option of {owner}: the options are {known}")


def _compare(kind: str, left: Choice | Choices, right: Any) -> Any:
    def compare(choice: Choice, other: Any) -> Constraint:
        if type(other) is Choice:
            return Constraint(kind, (choice.index, Numbering([choice]).operand(other)))
        return Constraint(kind, (choice.index, choice.place_of(other)))

    cells = left._items if isinstance(left, Choices) else shaped([left], ())
    is_option = isinstance(right, Hashable) and not isinstance(right, Grid | Choice) and any(
        _place(choice.options, right) is not None for choice in cells.flat
    )  # fmt: skip
    if is_option or not is_collection(right):
        others = shaped([right], ())
    elif isinstance(right, list) and not any(isinstance(item, list | Grid) for item in right):
        others = shaped(right, (len(right),))
    elif isinstance(right, tuple) and not cells.ndim:
        others = shaped([right], ())
    else:
        others = items_of(right, "the values", _as_it_is)
    labels = paired([labels_of(left), labels_of(right)])
    return wrap(itemwise.broadcast(compare, cells, others), labels)
