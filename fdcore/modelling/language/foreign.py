"""Arrays of other libraries. They are recognised when they come, and never imported."""

from __future__ import annotations

import functools
import sys
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from fdcore.errors import ModelError
from fdcore.modelling.language.constants import constant, no_value, not_a_count

_WITH_OWN_DOT = (
    ("pandas", "DataFrame"), ("pandas", "Series"),
    ("scipy.sparse", "coo_array"), ("scipy.sparse", "coo_matrix"),
)  # fmt: skip


def is_pandas(value: object) -> bool:
    """Whether it is a Series or a DataFrame."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, (pandas.Series, pandas.DataFrame))


def is_sparse(value: object) -> bool:
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and bool(sparse.issparse(value))


def as_ndarray(value: Any, role: str) -> NDArray[Any] | None:
    """The cells of any library's array, or None for anything else. None is masked or a time."""
    if type(value) is np.ndarray:
        cells = value
    elif is_pandas(value):
        cells = _pandas_cells(value, role)
    elif is_sparse(value):
        cells = value.toarray()
    elif hasattr(value, "__array__"):
        if isinstance(value, np.ndarray) and hasattr(value, "mask") and value.recordmask.any():  # type: ignore[attr-defined]
            raise ModelError(no_value(cell_at(value.recordmask, role), "is masked"))  # type: ignore[attr-defined]
        cells = np.asarray(value)
    else:
        return None
    if cells.dtype.kind in "mM":
        raise TypeError(not_a_count(role, f"of dtype {cells.dtype}"))
    return cells


def _pandas_cells(table: Any, role: str) -> NDArray[Any]:
    """No column takes on another's dtype, since a float cannot hold every integer."""
    dtypes = set(table.dtypes) if table.ndim == 2 else {table.dtype}
    if len(dtypes) <= 1 and all(isinstance(dtype, np.dtype) for dtype in dtypes):
        return np.asarray(table)
    if table.ndim == 1:
        return np.asarray(table.astype(object))
    cells = np.empty(table.shape, dtype=object)
    for place, (name, column) in enumerate(table.items()):
        values = as_ndarray(column, f"column {name!r} of {role}")
        assert values is not None
        is_narrow = values.dtype.kind == "f" and values.dtype.itemsize < 8
        cells[:, place] = [constant(cell, role) for cell in values] if is_narrow else values
    return cells


def cell_at(flags: NDArray[Any], role: str) -> str:
    """Names the first cell that is flagged."""
    place = np.argwhere(flags)[0].tolist() if np.ndim(flags) else []
    return f"cell {place} of {role}" if place else role


def is_called_by(package: str) -> bool:
    """Whether the caller of the calling function is that package."""
    caller = sys._getframe(1).f_back
    return caller is not None and caller.f_globals.get("__name__", "").startswith(f"{package}.")


def refuse_mask(_: object) -> NoReturn:
    """For the property `_mask`, which `numpy.ma` reads before it takes our `_data` for numbers."""
    if is_called_by("numpy.ma"):
        raise ModelError(
            "a masked array cannot compare or combine expressions: put it on the right of the "
            "operator, or give its masked cells a value with .filled(...)"
        )
    raise AttributeError("_mask")


def let_products_defer(array_type: type) -> None:
    """Make the `dot` of those classes that are loaded hand an operand of ours over to us.

    Other operators ask first. The `dot` of pandas, which is also its `@`, would return a Series of
    expressions that it cannot compare, and that of SciPy's COO format would refuse. A call with
    any other operand is passed on as it is.
    """
    for module, name in _WITH_OWN_DOT:
        owner = getattr(sys.modules.get(module), name, None)
        if owner is not None and not hasattr(owner.dot, "defers_to_fdcore"):
            owner.dot = _deferring(owner.dot, array_type)


def _deferring(original: Any, array_type: type) -> Any:
    @functools.wraps(original)
    def dot(self: Any, other: Any) -> Any:
        return other.__rmatmul__(self) if type(other) is array_type else original(self, other)  # type: ignore[attr-defined]

    dot.defers_to_fdcore = True  # type: ignore[attr-defined]
    return dot
