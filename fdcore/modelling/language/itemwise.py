"""Operations on object arrays of expressions: cell by cell, along axes, and matrix products."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from math import prod
from typing import Any, TypeAlias

import numpy as np

from fdcore.errors import ModelError
from fdcore.modelling.language.checks import is_collection
from fdcore.modelling.language.collector import allocating
from fdcore.modelling.language.expression import (
    Constraint,
    Expression,
    IntVar,
    amount,
    node,
    times,
    total,
    weighted,
)
from fdcore.modelling.language.foreign import is_sparse, summable
from fdcore.modelling.language.grids import Grid, Items, shaped
from fdcore.modelling.language.intake import flatten, items_of

Axis: TypeAlias = int | tuple[int, ...] | None
Reduce: TypeAlias = Callable[[tuple[Any, ...]], Any]


def amounts(value: Any, role: str = "an operand") -> Items:
    return items_of(value, role, amount)


def broadcast(build: Callable[..., Any], *arrays: Items) -> Any:
    """`build` applied to the cells of the arrays. Without dimensions, the result is one cell."""
    with allocating(prod(common_shape(*arrays))), np.errstate(all="ignore"):
        return np.frompyfunc(build, len(arrays), 1)(*arrays)


def common_shape(*arrays: Any) -> tuple[int, ...]:
    shapes = [items.shape for items in arrays]
    wanted = set(shapes) - {()}
    try:
        return np.broadcast_shapes(*wanted) if len(wanted) > 1 else max(shapes)
    except ValueError:
        listed = " and ".join(map(str, shapes))
        raise ModelError(f"arrays of shapes {listed} cannot be broadcast together") from None


def axes_of(axis: Axis, ndim: int) -> list[int]:
    return list(range(ndim) if axis is None else axis if isinstance(axis, tuple) else [axis])


def reduced(reduce: Reduce, items: Items, axis: Axis, keepdims: bool) -> Any:
    if axis is None and not keepdims:
        return reduce(tuple(items.ravel().tolist()))
    axes = axes_of(axis, items.ndim)
    moved = np.moveaxis(items, axes, range(-len(axes), 0))
    shape = moved.shape[: items.ndim - len(axes)]
    groups = moved.reshape(int(np.prod(shape)), int(np.prod(moved.shape[len(shape) :])))
    results = shaped([reduce(tuple(group)) for group in groups.tolist()], shape)
    return np.expand_dims(results, axes) if keepdims else results


def is_symbolic(key: Any) -> bool:
    """Whether an index holds an expression."""
    if type(key) is tuple or type(key) is list:
        for part in key:
            if type(part) is not int and type(part) is not slice and is_symbolic(part):
                return True
        return False
    if isinstance(key, Grid) or getattr(key, "dtype", None) == np.object_:
        return any(isinstance(item, Expression) for item in np.ravel(getattr(key, "_items", key)))
    return isinstance(key, Expression)


def select(items: Items, key: Any) -> Items:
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
    checked = [items_of(index, "the index") for index in indexes]
    places = broadcast(lambda *place: Expression("index", place), *checked)
    results = [
        node("element", place._operands + table, shape)
        for place in flatten([places])
        for table in tables
    ]
    return shaped(results, getattr(places, "shape", ()) + rest)


def _is_mask(index: Any) -> bool:
    items = flatten([index], role="the index")
    return bool(items) and all(isinstance(item, Constraint) for item in items)


def matrix_product(left: Any, right: Any) -> Items:
    if is_sparse(left):
        return _sparse_product(left, amounts(right, "the right operand of `@`"))
    first = amounts(left, "the left operand of `@`")
    if is_sparse(right):
        return _sparse_product(right.T, first.T).T
    second = amounts(right, "the right operand of `@`")
    if not first.ndim or not second.ndim or first.shape[-1] != second.shape[-min(second.ndim, 2)]:
        raise ModelError(f"`@` cannot multiply shapes {first.shape} and {second.shape}")
    rows = first[None, :] if first.ndim == 1 else first
    columns = second[None, :] if second.ndim == 1 else second.swapaxes(-1, -2)
    rows, columns = np.broadcast_arrays(rows[..., :, None, :], columns[..., None, :, :])
    shape = rows.shape[:-1]
    sums = [_inner(rows[place].tolist(), columns[place].tolist()) for place in np.ndindex(shape)]
    result_shape = shape[:-2] + first.shape[-2:-1] + (second.shape[-1:] if second.ndim > 1 else ())
    return shaped(sums, result_shape)


def _sparse_product(matrix: Any, items: Items) -> Items:
    """In time proportional to the stored cells. One that is not stored makes no term."""
    if items.ndim not in (1, 2) or matrix.ndim > 2 or matrix.shape[-1] != len(items):
        raise ModelError(
            f"`@` cannot multiply a sparse matrix and an array that meet with {matrix.shape[-1]} "
            f"and {len(items) if items.ndim else 0} cells, or of more than two dimensions"
        )
    matrix = summable(matrix, "the sparse matrix")
    rows = (matrix if matrix.ndim == 2 else matrix.reshape(1, -1)).tocsr()
    weights = amounts(rows.data, "the stored values of the sparse matrix").tolist()
    spans = list(itertools.pairwise(rows.indptr.tolist()))
    sums = np.empty((len(spans), *items.shape[1:]), dtype=object)
    with allocating(sums.size):
        for column in np.ndindex(items.shape[1:]):
            terms = items[(rows.indices, *column)].tolist()
            found = [weighted(weights[a:b], terms[a:b]) for a, b in spans]
            sums[(slice(None), *column)] = shaped(found, (len(spans),))
    return sums.reshape(matrix.shape[:-1] + items.shape[1:])


def _inner(row: Sequence[Any], column: Sequence[Any]) -> Expression:
    for weights, items in ((row, column), (column, row)):
        if not any(issubclass(sort, Expression) for sort in set(map(type, weights))):
            if 0 in weights:  # Other terms stay even then, because they may be undefined.
                kept = [w or not isinstance(x, IntVar) for w, x in zip(weights, items, strict=True)]
                weights = list(itertools.compress(weights, kept))
                items = list(itertools.compress(items, kept))
            return weighted(weights, items)
    return total(tuple(map(times, row, column)))
