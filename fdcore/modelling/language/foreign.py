"""Arrays of other libraries. They are recognised when they come, and never imported."""

from __future__ import annotations

import functools
import sys
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from fdcore.errors import ModelError
from fdcore.modelling.language.constants import constant, no_value, not_a_count
from fdcore.problem.flat import LIMIT

_PRODUCTS = {
    "pandas": [("DataFrame", "dot"), ("Series", "dot")],
    "scipy.sparse": [
        ("coo_array", "dot"),
        ("csr_array", "__matmul__"),
        ("csr_array", "__rmatmul__"),
    ],
}
_wrapped: set[str] = set()


def is_pandas(value: object) -> bool:
    """Whether it is a Series or a DataFrame."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, (pandas.Series, pandas.DataFrame))


def is_sparse(value: object) -> bool:
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and bool(sparse.issparse(value))


def summable(matrix: Any, role: str) -> Any:
    """The same sparse matrix, in a dtype in which the values stored for one cell add up exactly."""
    if matrix.dtype.kind not in "iu" or getattr(matrix, "has_canonical_format", True):
        return matrix
    stored = matrix.tocoo(copy=True)
    if matrix.dtype.itemsize < 8:
        stored.data = stored.data.astype(np.int64)  # The matrix's own `astype` would add first.
        return stored
    stored.data = np.abs(stored.data.astype(float))
    stored.sum_duplicates()
    if stored.nnz < matrix.nnz and stored.data.max() > LIMIT:
        raise ModelError(f"{role} stores several values for a cell, too large to add up in 64 bits")
    return matrix


def as_ndarray(value: Any, role: str) -> NDArray[Any] | None:
    """The cells of any library's array, or None for anything else. None is masked or a time."""
    if type(value) is np.ndarray:
        cells = value
    elif is_pandas(value):
        cells = _pandas_cells(value, role)
    elif is_sparse(value):
        cells = summable(value, role).toarray()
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


def wrap_products(array_type: type, multiply: Callable[[Any, Any], Any]) -> None:
    """Make the matrix products of the libraries that are loaded hand expressions to `multiply`.

    Other operators ask first. The `dot` of pandas, which is also its `@`, would return a Series of
    expressions that it cannot compare, and SciPy refuses any but a few operands. A call that has
    no expression in it is passed on as it is.
    """
    for module, products in _PRODUCTS.items():
        if module in _wrapped or module not in sys.modules:
            continue
        for class_name, name in products:
            sort = getattr(sys.modules[module], class_name, object)
            owner = next((base for base in sort.__mro__ if name in vars(base)), None)
            if owner is not None:  # Where it is defined, so that it still pickles by its name.
                setattr(owner, name, _deferring(getattr(owner, name), array_type, multiply))
                _wrapped.add(module)


def _deferring(original: Any, array_type: type, multiply: Callable[[Any, Any], Any]) -> Any:
    order = -1 if original.__name__ == "__rmatmul__" else 1

    @functools.wraps(original)
    def product(*operands: Any, **options: Any) -> Any:
        if len(operands) != 2 or options:
            return original(*operands, **options)
        if not isinstance(operands[1], array_type):
            try:
                return original(*operands)
            except (TypeError, IndexError):
                if not (any(map(is_sparse, operands)) and any(map(_holds_expression, operands))):
                    raise
        return multiply(*operands[::order])

    return product


def _holds_expression(value: Any) -> bool:
    if is_pandas(value) or isinstance(value, np.ndarray):
        cells = np.asarray(value)
        return cells.dtype == object and any(map(_holds_expression, cells.flat))
    if isinstance(value, list | tuple):
        return any(map(_holds_expression, value))
    return type(value).__module__ == "fdcore"
