"""What arrays of expressions, of choices and of tasks share: a shape, and labels on its axes.

Cells are always paired by position. Labels that came with pandas data are kept only to refuse a
pairing that they contradict.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fdcore.errors import ModelError
from fdcore.modelling.language.foreign import as_ndarray, is_pandas

Items: TypeAlias = NDArray[Any]  # Of dtype object.
Labels: TypeAlias = tuple[Any, ...]  # For the last few axes: a pandas Index, or None.


class Grid:
    """Cells that index and slice like an ndarray."""

    __slots__ = ("_items", "_labels")

    def __init__(self, items: Items, labels: Labels = ()) -> None:
        self._items = items
        self._labels = labels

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
    def T(self) -> Self:
        return type(self)(self._items.T, padded(self._labels, self.ndim)[::-1])

    @property
    def flat(self) -> Self:
        return self.ravel()

    def __len__(self) -> int:
        return len(self._items)

    def __iter__(self) -> Iterator[Any]:
        if self._items.ndim == 1:
            return iter(self._items)
        return (type(self)(row, self._labels[1 - self.ndim :]) for row in self._items)

    def __getitem__(self, key: Any) -> Any:
        found = self._items[key if type(key) is int else self._plain_key(key)]
        if type(found) is not np.ndarray:
            return found
        if not found.ndim:
            return found.item()
        return type(self)(found, self._labels and _labels_left(self, key))

    def _plain_key(self, key: Any) -> Any:
        if type(key) is tuple:
            return tuple([part if type(part) is int else self._plain_key(part) for part in key])
        if type(key) is slice:
            return key
        cells = key._items if isinstance(key, Grid) else as_ndarray(key, "the index")
        if cells is None or cells.dtype.kind in "iu":
            return int(key) if type(key) is float and key.is_integer() else key
        if cells.dtype == object:
            cells = np.array(cells.tolist()) if cells.size else cells.astype(np.intp)
        if cells.dtype.kind == "b" and cells.ndim == self.ndim:
            paired([self._labels, labels_of(key)])
        is_whole = cells.dtype.kind == "f" and (cells == np.floor(cells)).all()
        return cells.astype(np.intp) if is_whole else cells

    def reshape(self, *shape: Any) -> Self:
        return type(self)(self._items.reshape(*shape))

    def transpose(self, *axes: Any) -> Self:
        return type(self)(self._items.transpose(*axes)) if axes else self.T

    def swapaxes(self, first: int, second: int) -> Self:
        return type(self)(self._items.swapaxes(first, second))

    def diagonal(self, offset: int = 0, axis1: int = 0, axis2: int = 1) -> Self:
        return type(self)(self._items.diagonal(offset, axis1, axis2))

    def ravel(self) -> Self:
        return self if self.ndim == 1 else type(self)(self._items.ravel())

    def flatten(self) -> Self:
        return type(self)(self._items.flatten())

    def copy(self) -> Self:
        return type(self)(self._items.copy(), self._labels)

    def tolist(self) -> list[Any]:
        nested: list[Any] = self._items.tolist()
        return nested

    def __repr__(self) -> str:
        name = type(self).__name__
        text = np.array2string(self._items, separator=", ", prefix=f"{name}(", threshold=200)
        return f"{name}({text})"

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._items,)


def shaped(items: Iterable[Any], shape: tuple[int, ...]) -> Items:
    return np.fromiter(items, dtype=object).reshape(shape)


def labels_of(value: Any) -> Labels:
    if isinstance(value, Grid):
        return value._labels
    return tuple(value.axes) if is_pandas(value) else ()


def padded(labels: Labels, ndim: int) -> Labels:
    return labels and (None,) * (ndim - len(labels)) + labels


def paired(groups: Sequence[Labels], role: str = "the operands") -> Labels:
    """The labels of arrays that are broadcast together. They must agree wherever they meet."""
    groups = [labels for labels in groups if labels]
    if len(groups) < 2:
        return groups[0] if groups else ()
    ndim = max(map(len, groups))
    axes = zip(*[padded(labels, ndim) for labels in groups], strict=True)
    return tuple(_agreed([index for index in axis if index is not None], role) for axis in axes)


def _agreed(indexes: list[Any], role: str) -> Any:
    indexes = [index for index in indexes if len(index) != 1] or indexes[:1]  # One cell spreads.
    for index in indexes[1:]:
        if not index.equals(indexes[0]):
            pairs = zip(indexes[0], index, strict=False)
            first, second = next(((a, b) for a, b in pairs if a != b), ("...", "nothing"))
            raise ModelError(
                f"the labels of {role} disagree: {first!r} would be paired with {second!r}. Put "
                "them in one order with .reindex(...), or pair by position with .to_numpy()"
            )
    return indexes[0] if indexes else None


def _labels_left(grid: Grid, key: Any) -> Labels:
    """An axis keeps its labels only if it is taken whole."""
    parts = key if type(key) is tuple else (key,)
    if not all(part is None or isinstance(part, int | np.integer | slice) for part in parts):
        return ()
    axes = iter(padded(grid._labels, grid.ndim))
    left: list[Any] = []
    for part in parts:
        index = None if part is None else next(axes)
        if part is None or type(part) is slice:
            left.append(index if part == slice(None) else None)
    return (*left, *axes)
