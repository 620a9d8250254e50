"""Checks on what users pass in, with errors that say what to write instead."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from fdcore.errors import ModelError
from fdcore.modelling.language.constants import describe as describe
from fdcore.modelling.language.constants import integer as integer
from fdcore.problem.flat import LIMIT

Ranges = Sequence[tuple[int, int]]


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


def is_collection(value: object) -> bool:
    if type(value) is int or type(value) is list:  # Asking an abstract class is slow.
        return type(value) is list
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    if not hasattr(value, "__iter__") or isinstance(value, str | bytes | type):
        return False
    return isinstance(value, Iterable)


def show_integer(value: int) -> str:
    """Python refuses to print an integer of thousands of digits."""
    if value.bit_length() <= 160:
        return str(value)
    return f"{'-' if value < 0 else ''}(about 2^{value.bit_length() - 1})"
