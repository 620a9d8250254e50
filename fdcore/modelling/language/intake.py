"""The one way in for arrays: lists, iterables, NumPy, pandas and SciPy objects, and our own.

Each cell that is no expression goes through a `check`, which converts it or refuses it:
`operand` takes integers, `amount` fractions too, and `condition` truth values. The `role` names
the argument in errors.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from types import GeneratorType
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fdcore.errors import ModelError
from fdcore.modelling.language._shortcuts import are_expressions
from fdcore.modelling.language.checks import Ranges, check_limit, is_collection
from fdcore.modelling.language.constants import EXACT_FLOATS, constant, describe, integer
from fdcore.modelling.language.expression import Constraint, Expression, amount, condition, operand
from fdcore.modelling.language.foreign import as_ndarray, cell_at, is_pandas
from fdcore.modelling.language.grids import Grid, Items, labels_of, paired, shaped
from fdcore.problem.flat import LIMIT, ranges_of

Check: TypeAlias = Callable[[Any, str], Any]

_MOST_LISTED_VALUES = 10**7


def statement(value: Any, role: str) -> Constraint:
    """The check for what is added to a model, where a table of truth values is a mistake."""
    return condition(value, role)


def items_of(value: Any, role: str = "an array", check: Check = operand) -> Items:
    """`value` as an object array. A single expression or number has no dimensions."""
    if isinstance(value, Grid):
        if check is amount and hasattr(value, "sum"):  # An Array holds nothing else.
            return value._items
        return shaped(_checked(value._items.ravel().tolist(), role, check), value.shape)
    if not is_collection(value):
        return shaped([check(value, role)], ())
    cells = None if type(value) is list else as_ndarray(value, role)
    if cells is not None and (cells.dtype != object or not _is_nested(cells.ravel().tolist())):
        return shaped(_listed(cells, role, check), cells.shape)
    parts = list(_members(value, role)) if cells is None else cells.tolist()
    if are_expressions(parts) or not _is_nested(parts):
        return shaped(_checked(parts, role, check), (len(parts),))
    rows = [items_of(part, role, check) for part in parts]
    if len({row.shape for row in rows}) > 1:
        raise ModelError(f"the rows of {role} must all have the same shape")
    paired([labels_of(part) for part in parts], f"the rows of {role}")
    return np.stack(rows)


def flatten(values: Iterable[Any], check: Check = operand, role: str = "an array") -> list[Any]:
    """All that `values` holds, at any depth."""
    found: list[Any] = []
    for value in values:
        if type(value) is list:
            if are_expressions(value):
                found += value
            else:
                found += (
                    flatten(value, check, role)
                    if _is_nested(value)
                    else _checked(value, role, check)
                )
        elif type(value) is GeneratorType or type(value) is tuple:
            found += flatten([list(value)], check, role)
        elif isinstance(value, Expression):
            found.append(value)
        elif type(value) is int or not is_collection(value):
            found.append(check(value, f"an item of {role}" if type(value) is not int else role))
        elif isinstance(value, Grid):
            found += _checked(value._items.ravel().tolist(), role, check)
        elif (cells := as_ndarray(value, role)) is None:
            found += flatten([list(_members(value, role))], check, role)
        elif check is statement and cells.dtype == bool and is_pandas(value):
            raise TypeError(
                "this pandas object holds plain truth values, not constraints: to test "
                "expressions, make an array of them first, as in `fd.array(series).is_in(values)`"
            )
        elif cells.dtype == object:
            found += flatten([cells.ravel().tolist()], check, role)
        else:
            found += _listed(cells, role, check)
    return found


def listed(value: Any, role: str, check: Check = operand) -> list[Any]:
    """The items of one argument, at any depth."""
    return flatten([value], check, role)


def integers(values: Any, role: str) -> tuple[int, ...]:
    """The items of an argument that takes constants alone."""
    if not is_collection(values):
        raise TypeError(f"expected integers for {role}, not {describe(values)}")
    if type(values) in (list, tuple, range) and set(map(type, values)) <= {int}:
        return tuple(values)
    items = listed(values, role)
    for item in items:
        if type(item) is not int:
            raise TypeError(f"each of {role} must be an integer, not {describe(item)}")
    return tuple(items)


def ranges_from(values: Any, role: str) -> Ranges:
    """The ranges that hold `values`. A `range` of step 1 or a Domain is never listed."""
    if isinstance(values, range) and abs(values.step) == 1:
        return (tuple(sorted((values[0], values[-1]))),) if values else ()  # type: ignore[return-value]
    if hasattr(values, "runs") and values.step == 1:
        return tuple(values.runs)
    if (isinstance(values, range) or hasattr(values, "runs")) and _is_too_long(values):
        raise ModelError(
            f"{role} would list over {_MOST_LISTED_VALUES} separate values; "
            "write step * k + start with a variable k instead"
        )
    return tuple(ranges_of(integers(values, role)))


def _is_too_long(values: Any) -> bool:
    if isinstance(values, range):
        return bool(values[_MOST_LISTED_VALUES:])
    return getattr(values, "size", 0) > _MOST_LISTED_VALUES


def declared_ranges(low: Any, high: Any, values: Any, name: str | None) -> Ranges:
    """The domain that the arguments of `Model.int_var` ask for."""
    if type(low) is int is type(high) and -LIMIT <= low <= high <= LIMIT and values is None:
        return ((low, high),)
    role = "a variable" if name is None else f"the variable {name}"
    if values is None and low is not None and high is not None:
        low, high = integer(low, "low"), integer(high, "high")
        if low > high:
            raise ModelError(f"{role} has no values, because low={low} is above high={high}")
        ranges: Ranges = ((low, high),)
    elif values is not None and low is None and high is None:
        ranges = ranges_from(values, "the values")
        if not ranges:
            raise ModelError(f"{role} has no values")
    else:
        raise TypeError(f"give {role} either low and high, or values=[...]")
    check_limit(ranges[0][0], ranges[-1][1], role)
    return ranges


def rows_of(table: Any, role: str) -> Iterable[Any]:
    """The rows of a table. Iterating over a DataFrame would give its column labels."""
    if not is_collection(table):
        raise TypeError(f"{role} must be a collection, not {describe(table)}")
    cells = table._items if isinstance(table, Grid) else as_ndarray(table, role)
    return _members(table, role) if cells is None else cells.tolist()


def check_labels(function: str, *arguments: Any) -> None:
    """For arguments whose cells belong together by position."""
    paired([labels_of(argument) for argument in arguments], f"the arguments of {function}")


def _is_nested(parts: list[Any]) -> bool:
    samples = {type(part): part for part in parts}
    if np.ndarray in samples:  # Only some of these have dimensions.
        return any(map(is_collection, parts))
    return any(map(is_collection, samples.values()))


def _members(collection: Any, role: str) -> Iterable[Any]:
    if isinstance(collection, Mapping):
        raise TypeError(f"a mapping is ambiguous as {role}: pass its .values() or its .keys()")
    if type(collection).__module__.startswith("pandas."):  # Groups or windows, with their keys.
        raise TypeError(f"{role} cannot be a {type(collection).__name__}: aggregate it first")
    members: Iterable[Any] = collection
    return members


def _checked(cells: list[Any], role: str, check: Check) -> list[Any]:
    if are_expressions(cells):
        return cells
    role = f"an item of {role}"
    return [cell if isinstance(cell, Expression) else check(cell, role) for cell in cells]


def _listed(cells: NDArray[Any], role: str, check: Check) -> list[Any]:
    kind, flat = cells.dtype.kind, cells.ravel()
    if kind in "iubf":
        if kind == "f" and not (is_finite := np.isfinite(cells)).all():
            constant(cells[~is_finite][0], cell_at(~is_finite, role))
        if check in (operand, amount):
            if kind != "f":
                return (flat.astype(np.int8) if kind == "b" else flat).tolist()
            if (flat == np.floor(flat)).all() and float(abs(flat).max(initial=0)) < EXACT_FLOATS:
                return flat.astype(np.int64).tolist()
    if check is amount and cells.dtype == np.float64 and abs(flat).max() < EXACT_FLOATS:
        return [int(value) if value.is_integer() else value for value in flat.tolist()]
    is_narrow = kind == "f" and cells.dtype != np.float64  # As Python floats they gain digits.
    return _checked(list(flat) if is_narrow else flat.tolist(), role, check)
