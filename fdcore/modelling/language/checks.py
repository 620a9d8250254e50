"""Checks on what users pass in, with errors that say what to write instead."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from fdcore.errors import ModelError
from fdcore.problem.flat import LIMIT, ranges_of

Ranges = Sequence[tuple[int, int]]

_MOST_LISTED_VALUES = 10**7


def integer(value: Any, role: str) -> int:
    """`value` as a Python int, so that no arithmetic on it can wrap."""
    if type(value) is int:
        return value
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, numbers.Integral | np.bool_):
        return int(value)
    advice = ""
    if isinstance(value, numbers.Number):
        advice = "; fdcore has no floats or fractions, so scale to whole numbers and use int()"
    raise TypeError(f"{role} must be an integer, not {describe(value)}{advice}")


def integers(values: Any, role: str) -> tuple[int, ...]:
    if isinstance(values, np.ndarray):
        values = values.tolist()
    if not is_collection(values):
        raise TypeError(f"expected integers for {role}, not {describe(values)}")
    return tuple([v if type(v) is int else integer(v, f"each of {role}") for v in values])


def at_least(value: Any, least: int, role: str) -> int:
    number = integer(value, role)
    if number < least:
        raise ModelError(f"{role} must be at least {least}, not {number}")
    return number


def checked_name(name: object) -> str | None:
    if name is not None and not isinstance(name, str):
        raise TypeError(f"name must be a string, not {name!r}")
    return name


def check_limit(low: int, high: int, role: str) -> None:
    if low < -LIMIT or high > LIMIT:
        value = low if low < -LIMIT else high
        raise ModelError(f"{role} can reach {show_integer(value)}, past the limit of ±(2^62 - 1)")


def check_lengths(function: str, **groups: Any) -> None:
    lengths = {name: len(group) for name, group in groups.items()}
    if len(set(lengths.values())) > 1:
        found = ", ".join(f"{length} {name}" for name, length in lengths.items())
        raise ModelError(f"{function} needs arguments of one length, but got {found}")


def ranges_from(values: Any, role: str) -> Ranges:
    """The ranges that hold `values`. A `range` of step 1 or a Domain is never listed."""
    if isinstance(values, range) and abs(values.step) == 1:
        return (tuple(sorted((values[0], values[-1]))),) if values else ()  # type: ignore[return-value]
    if getattr(values, "step", None) == 1:
        return tuple(values.runs)
    if hasattr(values, "step") and _is_too_long(values):
        raise ModelError(
            f"{role} would list over {_MOST_LISTED_VALUES} separate values; "
            "write step * k + start with a variable k instead"
        )
    return tuple(ranges_of(integers(values, role)))


def _is_too_long(values: Any) -> bool:
    if isinstance(values, range):
        return bool(values[_MOST_LISTED_VALUES:])
    return getattr(values, "size", 0) > _MOST_LISTED_VALUES


def is_collection(value: object) -> bool:
    if type(value) is int or type(value) is list:  # Asking an abstract class is slow.
        return type(value) is list
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def describe(value: object) -> str:
    text = repr(value)
    return f"the {type(value).__name__} {text if len(text) <= 60 else text[:57] + '...'}"


def show_integer(value: int) -> str:
    """Python refuses to print an integer of thousands of digits."""
    if value.bit_length() <= 160:
        return str(value)
    return f"{'-' if value < 0 else ''}(about 2^{value.bit_length() - 1})"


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
