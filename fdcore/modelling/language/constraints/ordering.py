"""Constraints that put values in order."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

from fdcore.errors import ModelError
from fdcore.modelling.language import functions as fn
from fdcore.modelling.language.building import Items, constants, global_node
from fdcore.modelling.language.choices import numbered, values_in
from fdcore.modelling.language.expression import (
    FALSE,
    TRUE,
    Constraint,
)
from fdcore.modelling.language.intake import flatten, listed
from fdcore.modelling.language.kinds import call, defines


def lex_less(left: Any, right: Any) -> Constraint:
    """`left < right`, as Python compares tuples."""
    return global_node("lex", listed(left, "left"), listed(right, "right"), True)


def lex_less_equal(left: Any, right: Any) -> Constraint:
    """`left <= right`, as Python compares tuples."""
    return global_node("lex", listed(left, "left"), listed(right, "right"), False)


@defines("lex", lambda xs, ys, strict: call("lex_less" if strict else "lex_less_equal", xs, ys))
def _lex(xs: Items, ys: Items, strict: bool) -> Constraint:
    is_less = TRUE if (len(xs) < len(ys) if strict else len(xs) <= len(ys)) else FALSE
    for x, y in reversed(list(zip(xs, ys, strict=False))):
        is_less = (x <= y) & ((x < y) | is_less)
    return is_less


def increasing(*items: Any, strict: bool = False) -> Constraint:
    """No item is less than the one before it or, with `strict`, equal to it."""
    xs, relation = flatten(items, role="increasing"), "<" if strict else "<="
    if len(xs) == 1:
        return Constraint("==", (xs[0], xs[0]))  # The item still has to be defined.
    return Constraint("and", tuple(Constraint(relation, pair) for pair in pairwise(xs)))


def value_precede(values: Iterable[Any], variables: Any) -> Constraint:
    """Each of `values` occurs only after the one before it has. This breaks value symmetry."""
    xs, numbering = numbered([variables], "variables")
    if numbering is None:
        order = constants(values, "the values")
    else:
        order = tuple(map(numbering.place_of, values_in(values, "the values")))
    if len(set(order)) < len(order):
        raise ModelError("the values of value_precede must all differ")
    return global_node("value_precede", order, xs)


@defines("value_precede")
def _value_precede(values: Sequence[int], xs: Items) -> Constraint:
    rules = []
    for earlier, later in pairwise(values):
        has_occurred = FALSE
        for x in xs:
            rules.append((x == later).implies(has_occurred))
            has_occurred = (has_occurred + (x == earlier)) >= 1  # Unlike `|`, never flattened.
    return fn.all(rules)
