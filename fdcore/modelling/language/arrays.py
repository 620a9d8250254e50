"""Arrays of expressions, which index, slice and broadcast like NumPy's."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NoReturn, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fdcore.errors import ModelError
from fdcore.modelling.language._shortcuts import are_expressions
from fdcore.modelling.language.checks import is_collection, ranges_from
from fdcore.modelling.language.collector import allocating
from fdcore.modelling.language.expression import (
    BUILDERS,
    NO_TRUE_DIVISION,
    Constraint,
    Expression,
    IntVar,
    Operand,
    absolute,
    condition,
    negation,
    negative,
    no_truth_value,
    operand,
    plus,
    times,
    total,
)
from fdcore.modelling.language.pickling import Packed, pack, unpack

Items: TypeAlias = NDArray[Any]  # Of dtype object: each is an Expression or a Python int.
Axis: TypeAlias = int | tuple[int, ...] | None
Reduce: TypeAlias = Callable[[tuple[Any, ...]], Expression]


def _operator(symbol: str, is_reflected: bool = False) -> Callable[[Array, Any], Array]:
    build = BUILDERS[symbol]

    def apply(self: Array, other: Any) -> Array:
        operands = (other, self) if is_reflected else (self, other)
        result: Array = elementwise(build, *operands)
        return result

    return apply


class Array:
    """An array of variables, expressions or integers. Made by `Model.int_vars` and `fd.array`."""

    __module__ = "fdcore"
    __slots__ = ("_items",)

    def __init__(self, items: Items) -> None:
        self._items = items

    @property
    def shape(self) -> tuple[int, ...]:
        return self._items.shape

    @property
    def ndim(self) -> int:
        return self._items.ndim

    @property
    def size(self) -> int:
        return self._items.size

    @property
    def T(self) -> Array:
        return Array(self._items.T)

    @property
    def flat(self) -> Array:
        return self.ravel()

    def __len__(self) -> int:
        return len(self._items)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._items) if self._items.ndim == 1 else map(Array, self._items)

    def __getitem__(self, key: Any) -> Any:
        if type(key) is not int and type(key) is not slice:
            if _is_symbolic(key):
                return _select(self._items, key)
            if type(key) is Array:
                key = key._items.astype(np.intp)
        found = self._items[key]
        return _wrap(found) if type(found) is np.ndarray else found

    def __setitem__(self, key: Any, value: Any) -> None:
        self._items[key] = items_of(value) if is_collection(value) else operand(value)

    def reshape(self, *shape: Any) -> Array:
        return Array(self._items.reshape(*shape))

    def transpose(self, *axes: Any) -> Array:
        return Array(self._items.transpose(*axes))

    def swapaxes(self, first: int, second: int) -> Array:
        return Array(self._items.swapaxes(first, second))

    def diagonal(self, offset: int = 0, axis1: int = 0, axis2: int = 1) -> Array:
        return Array(self._items.diagonal(offset, axis1, axis2))

    def ravel(self) -> Array:
        return Array(self._items.ravel())

    def flatten(self) -> Array:
        return Array(self._items.flatten())

    def copy(self) -> Array:
        return Array(self._items.copy())

    def tolist(self) -> list[Any]:
        nested: list[Any] = self._items.tolist()
        return nested

    def sum(self, axis: Axis = None, *, keepdims: bool = False) -> Any:
        return self._reduce(total, axis, keepdims)

    def min(self, axis: Axis = None, *, keepdims: bool = False) -> Any:
        return self._reduce(lambda items: extremum("min", items), axis, keepdims)

    def max(self, axis: Axis = None, *, keepdims: bool = False) -> Any:
        return self._reduce(lambda items: extremum("max", items), axis, keepdims)

    def all(self, axis: Axis = None, *, keepdims: bool = False) -> Any:
        return self._reduce(lambda items: junction("and", items), axis, keepdims)

    def any(self, axis: Axis = None, *, keepdims: bool = False) -> Any:
        return self._reduce(lambda items: junction("or", items), axis, keepdims)

    def _reduce(self, reduce: Reduce, axis: Axis, keepdims: bool) -> Any:
        every = range(self.ndim)
        if axis is None and not keepdims:
            return reduce(tuple(self._items.ravel().tolist()))
        axes = list(every if axis is None else axis if isinstance(axis, tuple) else [axis])
        moved = np.moveaxis(self._items, axes, range(-len(axes), 0))
        shape = moved.shape[: self.ndim - len(axes)]
        results = [reduce(tuple(moved[(*place, ...)].flat)) for place in np.ndindex(shape)]
        reduced = shaped(results, shape)
        return _wrap(np.expand_dims(reduced, axes) if keepdims else reduced)

    def cumsum(self, axis: int | None = None) -> Array:
        items = self._items.ravel() if axis is None else self._items
        return Array(np.frompyfunc(plus, 2, 1).accumulate(items, axis=axis or 0))

    def is_in(self, values: Iterable[int]) -> Array:
        ranges = ranges_from(values, "the values")
        return _mapped(lambda item: Constraint("in", (item,), ranges), self)

    def __matmul__(self, other: Any) -> Any:
        return _matrix_product(self, other)

    def __rmatmul__(self, other: Any) -> Any:
        return _matrix_product(other, self)

    def dot(self, other: Any) -> Any:
        return _dot(self, other)

    __add__, __radd__ = _operator("+"), _operator("+", True)
    __sub__, __rsub__ = _operator("-"), _operator("-", True)
    __mul__, __rmul__ = _operator("*"), _operator("*", True)
    __floordiv__, __rfloordiv__ = _operator("//"), _operator("//", True)
    __mod__, __rmod__ = _operator("%"), _operator("%", True)
    __pow__, __rpow__ = _operator("**"), _operator("**", True)
    __and__, __rand__ = _operator("and"), _operator("and", True)
    __or__, __ror__ = _operator("or"), _operator("or", True)
    __xor__, __rxor__ = _operator("xor"), _operator("xor", True)
    __eq__, __ne__ = _operator("=="), _operator("!=")  # type: ignore[assignment]
    __le__, __lt__ = _operator("<="), _operator("<")
    __ge__, __gt__ = _operator(">="), _operator(">")
    implies = _operator("implies")
    __hash__ = object.__hash__  # So that an array can be a key of a hint.

    def __truediv__(self, other: object) -> NoReturn:
        raise TypeError(NO_TRUE_DIVISION)

    __rtruediv__ = __truediv__

    def __neg__(self) -> Array:
        return _mapped(negative, self)

    def __pos__(self) -> Array:
        return self

    def __abs__(self) -> Array:
        return _mapped(absolute, self)

    def __invert__(self) -> Array:
        return _mapped(negation, self)

    def __bool__(self) -> NoReturn:
        raise TypeError(no_truth_value("an array of expressions"))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Items:
        if dtype is not None and np.dtype(dtype) != object:
            raise TypeError("an array of expressions has no values yet: read them with result[...]")
        return self._items.copy() if copy else self._items

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if method != "__call__" or options:
            return NotImplemented
        if ufunc is np.matmul:
            return _matrix_product(*inputs)
        if ufunc is np.true_divide:
            raise TypeError(NO_TRUE_DIVISION)
        build = _UFUNCS.get(ufunc.__name__)
        return NotImplemented if build is None else elementwise(build, *inputs)

    def __array_function__(self, function: Any, types: Any, inputs: Any, options: Any) -> Any:
        name = function.__name__
        if name in ("sum", "min", "max", "amin", "amax", "all", "any", "cumsum"):
            method = name[1:] if name in ("amin", "amax") else name
            return getattr(array(inputs[0]), method)(*inputs[1:], **options)
        if name == "dot":
            return _dot(*inputs, **options)
        if name == "where" and len(inputs) == 3:
            return elementwise(choice, *inputs)
        # The rest only move items about, or combine them through their own operators.
        result = function(*_unwrap(inputs), **{key: _unwrap(v) for key, v in options.items()})
        if isinstance(result, list | tuple):
            return type(result)(map(_rewrap, result))
        return _rewrap(result)

    def __repr__(self) -> str:
        text = np.array2string(self._items, separator=", ", prefix="Array(", threshold=200)
        return f"Array({text})"

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpack_array, (pack(self._items.ravel().tolist()), self.shape)


_UFUNCS: dict[str, Callable[..., Expression]] = {
    name: BUILDERS[symbol]
    for name, symbol in {
        "add": "+", "subtract": "-", "multiply": "*", "floor_divide": "//", "remainder": "%",
        "power": "**", "minimum": "min", "maximum": "max", "equal": "==", "not_equal": "!=",
        "less": "<", "less_equal": "<=", "greater": ">", "greater_equal": ">=",
        "bitwise_and": "and", "bitwise_or": "or", "bitwise_xor": "xor",
        "logical_and": "and", "logical_or": "or", "logical_xor": "xor",
    }.items()
}  # fmt: skip
_UFUNCS.update(negative=negative, absolute=absolute, invert=negation, logical_not=negation)
_UFUNCS.update(square=lambda item: times(item, item))


def array(items: Any) -> Array:
    """An Array from nested lists or a NumPy array of expressions and integers."""
    if not is_collection(items):
        raise TypeError(f"fd.array needs a collection, not {items!r}")
    return items if type(items) is Array else Array(items_of(items))


def items_of(value: Any) -> Items:
    """`value`, checked, as an object array. A single expression has no dimensions."""
    if type(value) is Array:
        return value._items
    if isinstance(value, np.ndarray) and value.dtype.kind in "iub":
        exact = value.astype(np.int8) if value.dtype.kind == "b" else value
        return np.asarray(exact).astype(object)
    if not is_collection(value):
        return shaped([operand(value)], ())
    if isinstance(value, np.ndarray):
        return shaped(map(operand, value.ravel().tolist()), value.shape)
    parts = list(_members(value))
    if are_expressions(parts):
        return shaped(parts, (len(parts),))
    if not any(type(part) is not int and is_collection(part) for part in parts):
        return shaped(map(operand, parts), (len(parts),))
    rows = [items_of(part) for part in parts]
    if len({row.shape for row in rows}) > 1:
        raise ModelError("the rows of an array must all have the same shape")
    return np.stack(rows)


def shaped(items: Iterable[Any], shape: tuple[int, ...]) -> Items:
    return np.fromiter(items, dtype=object).reshape(shape)


def flatten(values: Iterable[Any], check: Callable[[Any], Any] = operand) -> list[Any]:
    """All that `values` holds, at any depth. `check` converts what is not an expression."""
    found: list[Any] = []
    for value in values:
        if type(value) is list:
            found += value if are_expressions(value) else flatten(value, check)
        elif isinstance(value, Expression):
            found.append(value)
        elif type(value) is Array:
            found += value._items.ravel().tolist()
        elif type(value) is not int and is_collection(value):
            found += flatten(_members(value), check)
        else:
            found.append(check(value))
    return found


def _members(collection: Any) -> Iterable[Any]:
    if isinstance(collection, Mapping):
        raise TypeError("a mapping is ambiguous here: pass its .values() or its .keys()")
    members: Iterable[Any] = collection
    return collection.tolist() if isinstance(collection, np.ndarray) else members


def elementwise(build: Callable[..., Expression], *operands: Any) -> Any:
    """`build` applied to the operands, broadcast against each other."""
    arrays = [items_of(value) for value in operands]
    try:
        size = np.broadcast(*arrays).size
    except ValueError:
        shapes = " and ".join(str(items.shape) for items in arrays)
        raise ModelError(f"arrays of shapes {shapes} cannot be broadcast together") from None
    with allocating(size):
        return _wrap(np.frompyfunc(build, len(arrays), 1)(*arrays))


Expression._elementwise = staticmethod(elementwise)


def _mapped(build: Callable[[Any], Expression], source: Array) -> Array:
    return Array(shaped(map(build, source._items.flat), source.shape))


def extremum(kind: str, items: tuple[Operand, ...]) -> Expression:
    if not items:
        raise ModelError(f"{kind} needs at least one item")
    return Expression(kind, items)


def junction(kind: str, items: Iterable[Any]) -> Constraint:
    return Constraint(kind, tuple(map(condition, items)))


def choice(test: Operand, then: Operand, otherwise: Operand) -> Expression:
    if isinstance(then, Constraint) and isinstance(otherwise, Constraint):
        return condition(test).implies(then) & (condition(test) | otherwise)
    return Expression("if_then_else", (condition(test), then, otherwise))


def _wrap(items: Any) -> Any:
    if isinstance(items, np.ndarray):
        return Array(items) if items.ndim else items.item()
    return items


def _unwrap(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return type(value)(map(_unwrap, value))
    return value._items if type(value) is Array else value


def _rewrap(value: Any) -> Any:
    is_symbolic = isinstance(value, np.ndarray) and value.dtype == object
    return _wrap(items_of(value)) if is_symbolic else value


def _unpack_array(packed: Packed, shape: tuple[int, ...]) -> Array:
    return Array(shaped(unpack(packed), shape))


_unpack_array.__module__ = "fdcore"


def _is_symbolic(key: Any) -> bool:
    if type(key) is tuple or type(key) is list:
        for part in key:
            if type(part) is not int and type(part) is not slice and _is_symbolic(part):
                return True
        return False
    if type(key) is Array or (isinstance(key, np.ndarray) and key.dtype == object):
        return any(isinstance(item, Expression) for item in key.flat)
    return isinstance(key, Expression)


def _select(items: Items, key: Any) -> Any:
    """Index by expressions. The result has the indexes' shape, then that of the axes left."""
    parts = list(key) if type(key) is tuple else [key]
    if any(part is ... for part in parts):
        place = next(place for place, part in enumerate(parts) if part is ...)
        parts[place : place + 1] = [slice(None)] * (items.ndim - len(parts) + 1)
    if any(part is None for part in parts):
        raise TypeError("an index that holds variables cannot add an axis as well")
    is_index = [isinstance(part, Expression) or is_collection(part) for part in parts]
    indexes = list(itertools.compress(parts, is_index))
    if any(is_collection(index) and _is_mask(index) for index in indexes):
        raise TypeError("an array cannot be masked by constraints: multiply by them instead")
    plain = [slice(None) if chosen else part for part, chosen in zip(parts, is_index, strict=True)]
    kept = [chosen for part, chosen in zip(plain, is_index, strict=True) if type(part) is slice]
    axes = [axis for axis, chosen in enumerate(kept) if chosen]
    moved = np.moveaxis(items[tuple(plain)], axes, range(-len(axes), 0))
    rest, shape = moved.shape[: -len(axes)], moved.shape[-len(axes) :]
    tables = [tuple(moved[place].flat) for place in np.ndindex(rest)]
    places = elementwise(lambda *place: Expression("index", place), *indexes)
    results = [
        Expression("element", place._operands + table, shape)
        for place in flatten([places])
        for table in tables
    ]
    return _wrap(shaped(results, getattr(places, "shape", ()) + rest))


def _is_mask(index: Any) -> bool:
    items = flatten([index])
    return bool(items) and all(isinstance(item, Constraint) for item in items)


def _dot(left: Any, right: Any) -> Any:
    first, second = items_of(left), items_of(right)
    if not first.ndim or not second.ndim:
        return elementwise(times, left, right)
    if first.ndim > 2 or second.ndim > 2:
        raise ModelError("dot takes at most two dimensions: write `@` for stacks of matrices")
    return _matrix_product(Array(first), Array(second))


def _matrix_product(left: Any, right: Any) -> Any:
    first, second = items_of(left), items_of(right)
    if not first.ndim or not second.ndim or first.shape[-1] != second.shape[-min(second.ndim, 2)]:
        raise ModelError(f"`@` cannot multiply shapes {first.shape} and {second.shape}")
    rows = first[None, :] if first.ndim == 1 else first
    columns = second[None, :] if second.ndim == 1 else second.swapaxes(-1, -2)
    rows, columns = np.broadcast_arrays(rows[..., :, None, :], columns[..., None, :, :])
    shape = rows.shape[:-1]
    sums = [_inner(rows[place].tolist(), columns[place].tolist()) for place in np.ndindex(shape)]
    result_shape = shape[:-2] + first.shape[-2:-1] + (second.shape[-1:] if second.ndim > 1 else ())
    return _wrap(shaped(sums, result_shape))


def _inner(row: list[Any], column: list[Any]) -> Expression:
    for weights, items in ((row, column), (column, row)):
        if set(map(type, weights)) <= {int}:
            if 0 in weights:  # Other terms stay even then, because they may be undefined.
                kept = [w or not isinstance(x, IntVar) for w, x in zip(weights, items, strict=True)]
                weights = list(itertools.compress(weights, kept))
                items = list(itertools.compress(items, kept))
            return Expression("sum", tuple(items), tuple(weights))
    return total(tuple(map(times, row, column)))
