"""Arrays of expressions, which index, slice and broadcast like NumPy's."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator
from math import prod
from typing import Any, NoReturn

import numpy as np

from fdcore.errors import ModelError
from fdcore.modelling.language import itemwise, recipes
from fdcore.modelling.language.checks import is_collection
from fdcore.modelling.language.expression import (
    BUILDERS,
    COMPARISONS,
    Expression,
    absolute,
    junction,
    membership,
    negation,
    negative,
    no_truth_value,
    times,
    total,
)
from fdcore.modelling.language.foreign import (
    as_ndarray,
    is_called_by,
    is_sparse,
    refuse_mask,
    wrap_products,
)
from fdcore.modelling.language.grids import Grid, Items, Labels, labels_of, padded, paired, shaped
from fdcore.modelling.language.intake import ranges_from
from fdcore.modelling.language.itemwise import Axis, Reduce, amounts
from fdcore.modelling.language.numpy_functions import (
    FUNCTIONS,
    REDUCTIONS,
    UFUNCS,
    accumulated,
    dimensions,
    outer,
)
from fdcore.modelling.language.pickling import Packed, pack, unpack
from fdcore.modelling.language.recipes import Recipe

_REDUCING = {
    "sum": "add", "prod": "multiply", "min": "minimum", "amin": "minimum", "max": "maximum",
    "amax": "maximum", "all": "logical_and", "any": "logical_or",
}  # fmt: skip
_OPERATORS: dict[Any, Any] = {
    np.multiply: operator.mul,
    np.add: operator.add,
    np.subtract: operator.sub,
}
_CELL_BY_CELL = ("clip", "where", "array_equal")  # Their arguments meet as an operator's do.
_LINEAR = frozenset(BUILDERS[symbol] for symbol in ("+", "-", *COMPARISONS))
_HELD = vars(Grid)["_items"]  # The slot itself.


def _operator(symbol: str, is_reflected: bool = False) -> Callable[[Array, Any], Array]:
    build = BUILDERS[symbol]

    def apply(self: Array, other: Any) -> Array:
        if symbol == "*" and is_sparse(other) and hasattr(other, "getrow"):
            raise TypeError("`*` is ambiguous with a sparse matrix: write `@`, or use .toarray()")
        operands = (other, self) if is_reflected else (self, other)
        result: Array = elementwise(build, *operands)
        return result

    return apply


class Array(Grid):
    """An array of variables, expressions or constants. Made by `Model.int_vars` and `fd.array`."""

    __module__ = "fdcore"
    __slots__ = ()
    __pandas_priority__ = Expression.__pandas_priority__
    _mask = property(refuse_mask)

    def __getitem__(self, key: Any) -> Any:
        items = self._items
        if type(key) is int:
            return items[key] if items.ndim == 1 else super().__getitem__(key)
        if (
            type(key) is tuple
            and len(key) == 2 == items.ndim
            and type(key[0]) is int is type(key[1])
        ):
            return items[key]
        if itemwise.is_symbolic(key):
            return wrap(itemwise.select(self._items, key))
        return super().__getitem__(key)

    def __setitem__(self, key: Any, value: Any) -> None:
        cells = amounts(value, "the value")
        self._items[self._plain_key(key)] = cells if cells.ndim else cells.item()

    def sum(self, axis: Axis = None, *, keepdims: bool = False) -> Any:
        return self._reduce(total, axis, keepdims)

    def prod(self, axis: Axis = None, *, keepdims: bool = False) -> Any:
        return self._reduce(REDUCTIONS["multiply"], axis, keepdims)

    def mean(self, axis: Axis = None, *, keepdims: bool = False) -> Any:
        return self._reduce(_mean, axis, keepdims)

    def min(self, axis: Axis = None, *, keepdims: bool = False) -> Any:
        return self._reduce(REDUCTIONS["minimum"], axis, keepdims)

    def max(self, axis: Axis = None, *, keepdims: bool = False) -> Any:
        return self._reduce(REDUCTIONS["maximum"], axis, keepdims)

    def all(self, axis: Axis = None, *, keepdims: bool = False) -> Any:
        return self._reduce(lambda items: junction("and", items), axis, keepdims)

    def any(self, axis: Axis = None, *, keepdims: bool = False) -> Any:
        return self._reduce(lambda items: junction("or", items), axis, keepdims)

    def _reduce(self, reduce: Reduce, axis: Axis = None, keepdims: bool = False) -> Any:
        results = itemwise.reduced(reduce, self._items, axis, keepdims)
        if not self._labels:
            return wrap(results)
        gone = [place % self.ndim for place in itemwise.axes_of(axis, self.ndim)]
        axes = enumerate(padded(self._labels, self.ndim))
        left = [None if at in gone else index for at, index in axes if keepdims or at not in gone]
        return wrap(results, tuple(left))

    def cumsum(self, axis: int | None = None) -> Array:
        is_same_shape = axis is not None or self.ndim == 1
        return Array(FUNCTIONS["cumsum"](self, axis), self._labels if is_same_shape else ())

    def clip(self, min: Any = None, max: Any = None) -> Any:
        return _apply_function(self, np.clip, (), (self, min, max), {})

    def trace(self, offset: int = 0) -> Any:
        return wrap(FUNCTIONS["trace"](self, offset))

    def is_in(self, values: Iterable[int]) -> Array:
        ranges = ranges_from(values, "the values")
        return self._mapped(lambda item: membership(item, ranges))

    def _mapped(self, build: Callable[[Any], Expression]) -> Array:
        return Array(shaped(map(build, self._items.flat), self.shape), self._labels)

    def __matmul__(self, other: Any) -> Any:
        return _matrix_product(self, other)

    def __rmatmul__(self, other: Any) -> Any:
        return _matrix_product(other, self)

    def dot(self, other: Any) -> Any:
        return _dot(self, other)

    __add__, __radd__ = _operator("+"), _operator("+", True)
    __sub__, __rsub__ = _operator("-"), _operator("-", True)
    __mul__, __rmul__ = _operator("*"), _operator("*", True)
    __truediv__, __rtruediv__ = _operator("/"), _operator("/", True)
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

    def __neg__(self) -> Array:
        return self._mapped(negative)

    def __pos__(self) -> Array:
        return self

    def __abs__(self) -> Array:
        return self._mapped(absolute)

    def __invert__(self) -> Array:
        return self._mapped(negation)

    def __bool__(self) -> NoReturn:
        raise no_truth_value("an array of expressions")

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Items:
        if is_called_by("scipy.sparse"):  # It leaves an operator to us only if we seem no array.
            return shaped([None], ())
        if dtype is not None and np.dtype(dtype) != object:
            raise TypeError("an array of expressions has no values yet: read them with result[...]")
        let_products_defer()
        return self._items.copy() if copy else self._items

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpack_array, (pack(self._items.ravel().tolist()), self.shape)


class Pending(Array):
    """A large array that holds a recipe for its cells. Reading them makes it a plain `Array`."""

    __slots__ = ()

    def __new__(cls, items: Items | Recipe, labels: Labels = ()) -> Any:
        if not isinstance(items, Recipe):  # As in `type(self)(...)`.
            return Array(items, labels)
        return object.__new__(cls)

    @property
    def _items(self) -> Items:
        if isinstance(held := _HELD.__get__(self), Recipe):
            _HELD.__set__(self, held.items())
        self.__class__ = Array  # type: ignore[assignment]
        return self._items

    @_items.setter
    def _items(self, items: Items | Recipe) -> None:
        _HELD.__set__(self, items)

    def __repr__(self) -> str:
        return repr(self.copy())


def streamed(values: Iterable[Any]) -> Iterator[Any]:
    """The values, with the cells of each pending array in its place. It stays pending."""
    for value in values:
        yield from _recipe_of(value) or (value,)


def _recipe_of(value: Any) -> Recipe | None:
    held = _HELD.__get__(value) if type(value) is Pending else None
    return held if isinstance(held, Recipe) else None


def let_products_defer() -> None:
    wrap_products(Array, _matrix_product)


def new_array(items: Items, labels: Labels = ()) -> Array:
    """An array that a user has asked for, and may go on to use with pandas."""
    let_products_defer()
    return wrap(items, labels)  # type: ignore[no-any-return]


def elementwise(build: Callable[..., Expression], *operands: Any) -> Any:
    """`build` applied to the operands, broadcast against each other."""
    labels = paired([labels_of(value) for value in operands])
    roles = ("the left operand", "the right operand") if len(operands) == 2 else ("an operand",) * 3
    parts = [_recipe_of(x) or amounts(x, role) for x, role in zip(operands, roles, strict=False)]
    shape = itemwise.common_shape(*parts)
    is_pending = prod(shape) >= recipes.FEWEST_CELLS and _is_linear(build, operands)
    for place, part in enumerate(parts):
        if isinstance(part, Recipe) and not (is_pending and part.can_extend(shape)):
            parts[place] = operands[place]._items
    if not is_pending:
        return wrap(itemwise.broadcast(build, *parts), labels)  # type: ignore[arg-type]
    copies = [part if isinstance(part, Recipe) else part.copy() for part in parts]
    return Pending(Recipe(build, copies, shape), _fitted(labels, shape))


def _is_linear(build: Any, operands: tuple[Any, ...]) -> bool:
    if build is times:
        return not all(isinstance(value, Array | Expression) for value in operands)
    return build in _LINEAR


def wrap(items: Any, labels: Labels = ()) -> Any:
    if not isinstance(items, np.ndarray):
        return items
    return Array(items, labels and _fitted(labels, items.shape)) if items.ndim else items.item()


def _fitted(labels: Labels, shape: tuple[int, ...]) -> Labels:
    """The labels of a single cell say nothing once it has been spread over an axis."""
    axes = zip(padded(labels, len(shape)), shape, strict=False)
    return tuple(None if index is None or len(index) != n else index for index, n in axes)


def _mean(items: tuple[Any, ...]) -> Expression:
    if not items:
        raise ModelError("mean needs at least one item")
    return BUILDERS["/"](total(items), len(items))


def _dot(left: Any, right: Any) -> Any:
    counts = dimensions(left), dimensions(right)
    if 0 in counts:
        return elementwise(times, left, right)
    if max(counts) > 2:
        raise ModelError("dot takes at most two dimensions: write `@` for stacks of matrices")
    return _matrix_product(left, right)


def _matrix_product(left: Any, right: Any) -> Any:
    items = itemwise.matrix_product(left, right)
    if not labels_of(left) and not labels_of(right):
        return wrap(items)
    rows, columns = (padded(labels_of(x) or (None,), dimensions(x))[-2:] for x in (left, right))
    paired([rows[-1:], columns[:1]], "the operands of `@`")
    return wrap(items, rows[:-1] + columns[1:])


def _apply_ufunc(_: Any, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
    if type(inputs[0]) is np.int64 and ufunc in _OPERATORS and method == "__call__" and not options:
        return _OPERATORS[ufunc](int(inputs[0]), inputs[1])  # As in `costs[i] * x`, quickly.
    name = ufunc.__name__
    build = UFUNCS.get(name)
    if method == "__call__" and not options:
        if ufunc is np.matmul:
            return _matrix_product(*inputs)
        if name == "divmod":
            return elementwise(BUILDERS["//"], *inputs), elementwise(BUILDERS["%"], *inputs)
        if build is not None:
            return Expression._apply(build, *inputs)
    elif build is not None and options.keys() <= {"axis", "keepdims"}:
        if method == "reduce" and name in REDUCTIONS:
            options.setdefault("axis", 0)
            return Array(amounts(inputs[0]))._reduce(REDUCTIONS[name], **options)
        if method == "accumulate":
            return wrap(accumulated(build, inputs[0], options.get("axis", 0)))
        if method == "outer":
            return wrap(outer(build, *inputs))
    called = name if method == "__call__" else f"{name}.{method}"
    raise _unsupported(called + "".join(f" with {option}=" for option in options))


def _apply_function(_: Any, function: Any, types: Any, inputs: Any, options: Any) -> Any:
    name = function.__name__
    options = {key: value for key, value in options.items() if key != "out" or value is not None}
    if not inputs and "a" in options:
        inputs = (options.pop("a"),)
    if "out" in options:
        raise _unsupported(f"{name} with out=")
    if name == "dot":
        return _dot(*inputs, **options)
    if name in _REDUCING or name == "mean":
        if len(inputs) > 2 or not options.keys() <= {"axis", "keepdims"}:
            raise _unsupported(f"{name} with more than axis= and keepdims=")
        reduce = _mean if name == "mean" else REDUCTIONS[_REDUCING[name]]
        return Array(amounts(inputs[0]), labels_of(inputs[0]))._reduce(
            reduce, *inputs[1:], **options
        )
    if name in FUNCTIONS and (name != "where" or len(inputs) == 3):
        meeting = [*inputs, *options.values()] if name in _CELL_BY_CELL else []
        labels = paired([labels_of(value) for value in meeting], f"the arguments of np.{name}")
        return wrap(FUNCTIONS[name](*inputs, **options), labels)
    # The rest only move items about, or combine them through their own operators, or fail.
    role = f"an argument of np.{name}"
    plain, named = _unwrap(inputs, role), {key: _unwrap(v, role) for key, v in options.items()}
    try:
        result = function(*plain, **named)
    except (TypeError, AttributeError):
        raise _unsupported(name) from None
    if isinstance(result, list | tuple):
        return type(result)(map(_rewrap, result))
    return _rewrap(result)


def _unsupported(name: str) -> TypeError:
    return TypeError(
        f"np.{name} is not supported for expressions, which have no values until the model is "
        "solved. It does work on their values, result[...]"
    )


def _unwrap(value: Any, role: str) -> Any:
    if type(value) in (list, tuple):
        return type(value)(_unwrap(part, role) for part in value)
    if isinstance(value, Array | Expression | np.datetime64 | np.timedelta64):
        return amounts(value, role)
    cells = as_ndarray(value, role) if is_collection(value) or hasattr(value, "mask") else None
    return value if cells is None else cells


def _rewrap(value: Any) -> Any:
    is_symbolic = isinstance(value, np.ndarray) and value.dtype == object
    return wrap(amounts(value, "the result")) if is_symbolic else value


def _unpack_array(packed: Packed, shape: tuple[int, ...]) -> Array:
    return new_array(shaped(unpack(packed), shape))


_unpack_array.__module__ = "fdcore"

# Arrays are made of expressions, and so it is they that teach expressions to meet collections.
Expression._elementwise = staticmethod(elementwise)
Expression._ranges_from = staticmethod(ranges_from)
for _sort in (Array, Expression):
    _sort.__array_ufunc__, _sort.__array_function__ = _apply_ufunc, _apply_function  # type: ignore[union-attr]
