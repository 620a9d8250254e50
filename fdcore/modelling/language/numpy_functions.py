"""What NumPy's functions mean for expressions. Each here returns an object array or one cell."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from fdcore.modelling.language.expression import (
    BUILDERS,
    FALSE,
    TRUE,
    Constraint,
    Expression,
    absolute,
    extremum,
    if_then_else,
    junction,
    membership,
    minus,
    negation,
    negative,
    plus,
    times,
    total,
)
from fdcore.modelling.language.foreign import is_sparse
from fdcore.modelling.language.grids import Items
from fdcore.modelling.language.intake import flatten, ranges_from
from fdcore.modelling.language.itemwise import (
    Axis,
    Reduce,
    amounts,
    broadcast,
    matrix_product,
    reduced,
)

_EQUAL = BUILDERS["=="]


def truth(item: Any) -> Constraint:
    """To NumPy, any number but 0 is true."""
    if isinstance(item, Expression):
        return item if isinstance(item, Constraint) else item != 0
    return TRUE if item else FALSE


def _logical(kind: str) -> Callable[[Any, Any], Expression]:
    return lambda left, right: BUILDERS[kind](truth(left), truth(right))


def _product(items: tuple[Any, ...]) -> Any:
    return functools.reduce(times, items) if items else total((1,))


UFUNCS: dict[str, Callable[..., Any]] = {
    name: BUILDERS[symbol]
    for name, symbol in {
        "add": "+", "subtract": "-", "multiply": "*", "divide": "/", "floor_divide": "//",
        "remainder": "%", "power": "**", "minimum": "min", "maximum": "max", "fmin": "min",
        "fmax": "max", "equal": "==", "not_equal": "!=", "less": "<", "less_equal": "<=",
        "greater": ">", "greater_equal": ">=",
        "bitwise_and": "and", "bitwise_or": "or", "bitwise_xor": "xor",
    }.items()
} | {
    **{f"logical_{kind}": _logical(kind) for kind in ("and", "or", "xor")},
    "logical_not": lambda item: negation(truth(item)),
    "invert": negation, "negative": negative, "absolute": absolute, "fabs": absolute,
    "positive": lambda item: item, "conjugate": lambda item: item,
    "square": lambda item: times(item, item),
    "sign": lambda item: minus(BUILDERS[">"](item, 0), BUILDERS["<"](item, 0)),
}  # fmt: skip

# By the ufunc that each repeats.
REDUCTIONS: dict[str, Reduce] = {
    "add": total,
    "multiply": _product,
    "minimum": lambda items: extremum("min", items),
    "maximum": lambda items: extremum("max", items),
    "logical_and": lambda items: junction("and", map(truth, items)),
    "logical_or": lambda items: junction("or", map(truth, items)),
    "logical_xor": lambda items: functools.reduce(_logical("xor"), (FALSE, *items)),
}


def accumulated(build: Callable[..., Any], a: Any, axis: int | None = None) -> Items:
    items = amounts(a).ravel() if axis is None else amounts(a)
    return np.frompyfunc(build, 2, 1).accumulate(items, axis=axis or 0)  # type: ignore[no-any-return]


def _count_nonzero(a: Any, axis: Axis = None, *, keepdims: bool = False) -> Any:
    return reduced(lambda items: total(tuple(map(truth, items))), amounts(a), axis, keepdims)


def _clip(a: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None) -> Any:
    items = amounts(a)
    for kind, given, alias in (("max", a_min, min), ("min", a_max, max)):
        bound = alias if given is None else given
        is_endless = isinstance(bound, float) and bound == (np.inf if kind == "min" else -np.inf)
        if bound is not None and not is_endless:
            items = amounts(broadcast(BUILDERS[kind], items, amounts(bound, "a bound of clip")))
    return items


def _isin(
    element: Any, test_elements: Any, assume_unique: bool = False, invert: bool = False
) -> Any:
    values = amounts([flatten([test_elements], role="the values")])[0].tolist()
    ranges = ranges_from(values, "the values") if set(map(type, values)) <= {int} else None

    def is_in(item: Any) -> Constraint:
        if ranges is None:
            test = junction("or", [_EQUAL(item, value) for value in values])
        else:
            test = membership(item, ranges)
        return negation(test) if invert else test

    return broadcast(is_in, amounts(element))


def _array_equal(a1: Any, a2: Any) -> Constraint:
    first, second = amounts(a1), amounts(a2)
    if first.shape != second.shape:
        return FALSE
    return junction("and", map(_EQUAL, first.flat, second.flat))


def _diff(a: Any, n: int = 1, axis: int = -1, prepend: Any = None, append: Any = None) -> Items:
    """As in NumPy, the difference of two Booleans says whether they differ."""
    items = amounts(a)
    ends = {"prepend": prepend, "append": append}
    ends = {name: end for name, end in ends.items() if end is not None}
    if not all(_is_boolean(part) for part in (items, *ends.values())):
        return np.diff(items, n, axis, **{name: amounts(end) for name, end in ends.items()})
    shape = [*items.shape]
    shape[axis] = 1
    before, after = (
        [] if end is None else [np.broadcast_to(amounts(end), np.shape(amounts(end)) or shape)]
        for end in (prepend, append)
    )
    items = np.moveaxis(np.concatenate([*before, items, *after], axis), axis, 0)
    for _ in range(n):
        items = broadcast(BUILDERS["xor"], items[1:], items[:-1])
    return np.moveaxis(items, 0, axis)


def _is_boolean(value: Any) -> bool:
    cells = np.asarray(value)
    return cells.dtype == bool or all(isinstance(cell, Constraint) for cell in cells.flat)


def _trace(a: Any, offset: int = 0, axis1: int = 0, axis2: int = 1) -> Any:
    return reduced(total, amounts(a).diagonal(offset, axis1, axis2), -1, False)


def outer(build: Callable[..., Any], a: Any, b: Any) -> Any:
    first, second = amounts(a), amounts(b)
    return broadcast(build, first.reshape(first.shape + (1,) * second.ndim), second)


def dimensions(value: Any) -> int:
    return int(value.ndim) if is_sparse(value) else amounts(value).ndim


FUNCTIONS: dict[str, Callable[..., Any]] = {
    "array_equal": _array_equal,
    "clip": _clip,
    "count_nonzero": _count_nonzero,
    "cumprod": functools.partial(accumulated, times),
    "cumsum": functools.partial(accumulated, plus),
    "diff": _diff,
    "isin": _isin,
    "outer": lambda a, b: outer(times, amounts(a).ravel(), amounts(b).ravel()),
    "trace": _trace,
    "vdot": lambda a, b: matrix_product(amounts(a).ravel(), amounts(b).ravel()),
    "where": lambda test, x, y: broadcast(
        lambda t, a, b: if_then_else(truth(t), a, b), amounts(test), amounts(x), amounts(y)
    ),
}
