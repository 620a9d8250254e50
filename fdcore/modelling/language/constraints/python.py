"""Constraints that users write as Python functions."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from fdcore.modelling.language.building import global_node
from fdcore.modelling.language.callbacks import Decoded
from fdcore.modelling.language.choices import Choice, choice_or_operand
from fdcore.modelling.language.constants import describe
from fdcore.modelling.language.expression import (
    Constraint,
)
from fdcore.modelling.language.intake import flatten
from fdcore.modelling.language.kinds import GLOBALS, Global, call
from fdcore.modelling.language.snapshots import snapshot


def predicate(function: Callable[..., object], *variables: Any) -> Constraint:
    """`function(*values)` is true. It must give the same answer whenever it is asked.

    With small domains it is called for every combination when the constraint is added, and
    becomes a table. Otherwise it is called during search. Either way, it sees its outer variables
    as they are now.
    """
    test, items = _checked_function(function), flatten(variables, choice_or_operand, "predicate")
    if Choice in map(type, items):
        test = Decoded(test, [item.options if type(item) is Choice else None for item in items])
        items = [item.index if type(item) is Choice else item for item in items]
    return global_node("predicate", test, items)


def propagator(function: Callable[..., object], *variables: Any) -> Constraint:
    """`function(*domains)` is called whenever a domain changes, and may narrow them.

    Each domain has `min`, `max`, `size`, `is_fixed`, `value`, `in` and iteration, and narrows
    through `set_min`, `set_max`, `remove` and `fix`. The function returns False to fail, and must
    fail when all are fixed to values that break the constraint. It keeps no state between calls.
    """
    return global_node(
        "propagator", _checked_function(function), flatten(variables, role="propagator")
    )


GLOBALS["predicate"] = Global(None, lambda function, xs: call("predicate", function, *xs))
GLOBALS["propagator"] = Global(None, lambda function, xs: call("propagator", function, *xs))


def _checked_function(function: object) -> Callable[..., object]:
    if not callable(function):
        raise TypeError(f"the first argument must be a function, not {describe(function)}")
    return snapshot(function)
