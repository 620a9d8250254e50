"""The way in for a single number, and what a float is taken to mean.

A *constant* is a Python int if it is whole, and otherwise a finite float or a Fraction.
"""

from __future__ import annotations

import datetime
import math
import numbers
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np

from fdcore.errors import ModelError

Constant: TypeAlias = int | float | Fraction

EXACT_FLOATS = 2**53  # Below this, every integer is a float.
_TIMES = (datetime.date, datetime.time, datetime.timedelta, np.datetime64, np.timedelta64)
_MISSING = ("NoneType", "NAType", "NaTType", "MaskedConstant")


def constant(value: Any, role: str) -> Constant:
    """`value` as a constant, in Python's own types, so that no arithmetic on it can wrap."""
    sort = type(value)
    if sort is int:
        return value  # type: ignore[no-any-return]
    if sort is float or sort is np.float64:
        return _from_float(float(value), role)
    if sort.__name__ in _MISSING:
        cause = "is masked" if sort.__name__ == "MaskedConstant" else f"is missing ({value})"
        raise (TypeError if value is None else ModelError)(no_value(role, cause))
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return constant(value[()], role)
    if isinstance(value, _TIMES) or sort.__name__ == "Period":
        raise TypeError(not_a_count(role, describe(value)))
    if isinstance(value, numbers.Integral | np.bool_):
        return int(value)
    if isinstance(value, np.float16 | np.float32) and math.isfinite(value):
        return _from_float(float(_meaning(value, digits=6, size=2**10)), role)
    if isinstance(value, float | np.floating):
        return _from_float(float(value), role)
    if isinstance(value, Decimal) and not value.is_finite():
        return _from_float(math.nan if value.is_nan() else float(value), role)
    if isinstance(value, Decimal | numbers.Rational):
        ratio = Fraction(value)
        return int(ratio) if ratio.denominator == 1 else ratio
    advice = getattr(sort, "_ADVICE", "")  # Choices and tasks say how they become numbers.
    raise TypeError(f"{role} must be an integer, not {describe(value)}{advice}")


def integer(value: Any, role: str) -> int:
    number = value if type(value) is int else constant(value, role)
    if type(number) is not int:
        raise TypeError(not_whole(role, describe(value)))
    return number


def _from_float(value: float, role: str) -> Constant:
    if value.is_integer():
        return int(value) if abs(value) < EXACT_FLOATS else int(exact(value))
    if math.isnan(value):
        raise ModelError(no_value(role, "is missing (NaN)"))
    if math.isinf(value):
        raise ModelError(f"{role} is infinite ({value}): give a finite number, or leave it out")
    return value


def exact(value: Constant) -> int | Fraction:
    """The number that a constant stands for."""
    return _meaning_of_float(value) if isinstance(value, float) else value


@lru_cache(4096)
def _meaning_of_float(value: float) -> Fraction:
    return _meaning(value, digits=15 if abs(value) >= 1e6 else 13, size=2**36)


def _meaning(value: Any, digits: int, size: int) -> Fraction:
    """The decimal of so many digits, or the p/q with p*q up to `size`, that rounds to `value`.

    The limits leave a few digits unused, so that a float is seldom read that way by chance.
    """
    text = str(value)  # The shortest decimal that rounds to it.
    if len(text.partition("e")[0].replace(".", "").strip("-0")) <= digits:
        return Fraction(*Decimal(text).as_integer_ratio())
    rest, divisor = ratio = value.as_integer_ratio()
    top, bottom, former_top, former_bottom = 1, 0, 0, 1
    while divisor:  # Such a fraction is a convergent of the continued fraction.
        whole, rest, divisor = rest // divisor, divisor, rest % divisor
        top, former_top = whole * top + former_top, top
        bottom, former_bottom = whole * bottom + former_bottom, bottom
        if abs(top) * bottom > size:
            break
        if type(value)(top / bottom) == value:
            return Fraction(top, bottom)
    return Fraction(*ratio)


def no_value(role: str, cause: str) -> str:
    return f"{role} {cause}, so it has no value: fill it in, or leave it out"


def not_whole(role: str, found: str) -> str:
    return (
        f"{role} must be an integer, not {found}: fractions belong in comparisons and "
        "objectives, so round it or take a smaller unit"
    )


def not_a_count(role: str, found: str) -> str:
    return (
        f"{role} must be a number, not a date, time or timedelta ({found}): count whole units, "
        "as in `(day - first_day) // np.timedelta64(1, 'h')`"
    )


def describe(value: object) -> str:
    text = repr(value)
    return f"the {type(value).__name__} {text if len(text) <= 60 else text[:57] + '...'}"
