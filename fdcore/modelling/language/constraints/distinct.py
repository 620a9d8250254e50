"""Constraints that keep values apart."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from typing import Any

from fdcore.modelling.language import functions as fn
from fdcore.modelling.language.building import Items, constants, global_node, item_at
from fdcore.modelling.language.checks import check_lengths, is_collection
from fdcore.modelling.language.choices import numbered, values_in
from fdcore.modelling.language.expression import (
    Constraint,
)
from fdcore.modelling.language.intake import listed
from fdcore.modelling.language.kinds import call, defines
from fdcore.problem.options import check_choice

STRENGTHS = ("auto", "value", "bounds", "domain")
_ALL_OPERANDS = slice(None)
_MOST_FOR_PAIRS = 40  # With more items than this, the definition counts values instead.


def all_different(*items: Any, strength: str = "auto", except_: Any = None) -> Constraint:
    """No two items are equal, other than in the values `except_`.

    `strength` is "auto", "value", "bounds" or "domain". It has no effect with `except_`.
    """
    if strength != "auto":
        check_choice("strength", strength, STRENGTHS)
    xs, numbering = numbered(items, "all_different")
    if except_ is None:
        return Constraint("all_different", tuple(xs), (_ALL_OPERANDS, strength))
    if numbering is None:
        exempt = constants(except_ if is_collection(except_) else [except_], "except_")
    else:
        is_one = not is_collection(except_) or (
            type(except_) is tuple and except_ in numbering.options
        )
        exempt = tuple(
            map(numbering.place_of, [except_] if is_one else values_in(except_, "except_"))
        )
    return global_node("all_different_except", xs, tuple(sorted(set(exempt))))


@defines("all_different", lambda xs, _: call("all_different", xs), lambda xs, _: range(len(xs)))
def all_differ(xs: Items, strength: str = "auto") -> Constraint:
    if len(xs) > _MOST_FOR_PAIRS:
        return fn.n_values(xs) == len(xs)
    return fn.all(x != y for x, y in combinations(xs, 2))


@defines(
    "all_different_except",
    lambda xs, values: call("all_different", xs, except_=values),
    lambda xs, _: range(len(xs)),
)
def _all_different_except(xs: Items, values: Sequence[int]) -> Constraint:
    exempt = [(x, x.is_in(values)) for x in xs]
    return fn.all((x != y) | is_exempt for (x, is_exempt), (y, _) in combinations(exempt, 2))


def inverse(forward: Any, backward: Any) -> Constraint:
    """`forward[i] == j` exactly when `backward[j] == i`."""
    fs, gs = listed(forward, "forward"), listed(backward, "backward")
    check_lengths("inverse", forward=fs, backward=gs)
    return global_node("inverse", fs, 0, gs, 0)


@defines(
    "inverse", lambda fs, _, gs, __: call("inverse", fs, gs), lambda fs, *_: [*range(len(fs))] * 2
)
def _inverse(fs: Items, fs_first: int, gs: Items, gs_first: int) -> Constraint:
    return fn.all(
        (item_at(gs, f) == i for i, f in enumerate(fs)),
        (item_at(fs, g) == j for j, g in enumerate(gs)),
    )
