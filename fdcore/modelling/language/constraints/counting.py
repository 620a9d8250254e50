"""Constraints on how often values occur."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from fdcore.errors import ModelError
from fdcore.modelling.language import functions as fn
from fdcore.modelling.language.building import Items, constants, each, global_node
from fdcore.modelling.language.checks import check_lengths
from fdcore.modelling.language.choices import numbered, values_in
from fdcore.modelling.language.expression import (
    Constraint,
)
from fdcore.modelling.language.intake import check_labels, listed
from fdcore.modelling.language.kinds import StandIns, call, defines
from fdcore.problem.flat import LIMIT, ranges_of


def global_cardinality(
    variables: Any, values: Iterable[Any], counts: Any, *, closed: bool = False
) -> Constraint:
    """`values[i]` occurs `counts[i]` times. With `closed`, no other value occurs."""
    xs, numbering = numbered([variables], "variables")
    if numbering is None:
        counted = constants(values, "the values")
    else:
        counted = tuple(map(numbering.place_of, values_in(values, "the values")))
    amounts = each(counts, len(counted), "counts")
    check_lengths("global_cardinality", values=counted, counts=amounts)
    check_labels("global_cardinality", values, counts)
    return global_node("global_cardinality", xs, counted, amounts, bool(closed))


def _all_the_first(xs: Items, values: Sequence[int], counts: Items, closed: bool) -> StandIns:
    if not values:
        return None
    return [values[0]] * len(xs) + [len(xs) * (value == values[0]) for value in values]


@defines(
    "global_cardinality",
    lambda *parts: call("global_cardinality", *parts[:3], closed=parts[3]),
    _all_the_first,
)
def _global_cardinality(
    xs: Items, values: Sequence[int], counts: Items, closed: bool
) -> Constraint:
    allowed = tuple(ranges_of(values))
    return fn.all(
        (fn.count(xs, value) == count for value, count in zip(values, counts, strict=True)),
        (Constraint("in", (x,), allowed) for x in xs if closed),
    )


def bin_packing(loads: Any, bins: Any, weights: Iterable[int]) -> Constraint:
    """Item i goes in bin `bins[i]`, and `loads[j]` is the weight of the items in bin j."""
    places, sizes = listed(bins, "bins"), constants(weights, "the weights")
    check_lengths("bin_packing", bins=places, weights=sizes)
    check_labels("bin_packing", bins, weights)
    if min(sizes, default=0) < 0:
        raise ModelError(f"the weights of bin_packing must be at least 0, not {min(sizes)}")
    return global_node("bin_packing", listed(loads, "loads"), 0, places, sizes)


def _all_in_one_bin(loads: Items, first: int, bins: Items, weights: Sequence[int]) -> StandIns:
    if not loads or sum(weights) > LIMIT:
        return None
    return [sum(weights)] + [0] * (len(loads) - 1 + len(bins))


@defines("bin_packing", lambda loads, _, *rest: call("bin_packing", loads, *rest), _all_in_one_bin)
def _bin_packing(loads: Items, first: int, bins: Items, weights: Sequence[int]) -> Constraint:
    items = list(zip(bins, weights, strict=True))
    return fn.all(
        (place.is_in(range(len(loads))) for place in bins),
        (
            load == fn.sum(weight * (place == index) for place, weight in items)
            for index, load in enumerate(loads)
        ),
    )
