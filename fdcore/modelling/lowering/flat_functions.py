"""Integer functions over flat variables.

A function that is undefined for some arguments is made total by giving it a harmless argument in
their place, and comes with a guard that says when it was defined. Where the context `is_sure`
that the term is defined, the kernel rules those arguments out instead, which prunes more.
"""

from __future__ import annotations

from itertools import product
from math import prod
from typing import Any, NamedTuple

from fdcore.modelling.language.checks import check_limit
from fdcore.modelling.lowering.flat_builder import ENDLESS, EVERYTHING, FlatBuilder, Interval, Row
from fdcore.problem.flat import LIMIT

_BASE = 1 << 31


class Term(NamedTuple):
    flat: Any  # A variable; for a constraint, a literal; for a product too wide for either, a row.
    defined: int | None = None  # A guard.


def apply(builder: FlatBuilder, kind: str, xs: list[int], is_sure: bool, window: Interval) -> Term:
    if kind in ("//", "%"):
        return _divide(builder, kind, xs[0], xs[1], is_sure, window)
    if kind == "**":
        return _power(builder, xs[0], xs[1], is_sure, window)
    boxes = [builder.bounds(x) for x in xs]
    call: tuple[object, ...]
    if kind == "*":
        corners = [a * b for a in boxes[0] for b in boxes[1]]
        low = max(min(corners), 0) if xs[0] == xs[1] else min(corners)
        call, bounds = ("times", *sorted(xs)), (low, max(corners))
        if max(low, window[0]) < -LIMIT or min(bounds[1], window[1]) > LIMIT:
            return Term(_long_product(builder, *xs))
    elif kind == "abs":
        low, high = boxes[0]
        call, bounds = ("abs", xs[0]), (max(low, -high, 0), max(-low, high))
    elif kind == "count":
        call, bounds = ("count", tuple(xs[:-1]), xs[-1]), (0, len(xs) - 1)
    elif kind == "n_values":
        call, bounds = ("n_values", tuple(sorted(set(xs)))), (min(len(xs), 1), len(xs))
    else:
        pick = min if kind == "min" else max
        call = (kind, tuple(sorted(set(xs))))
        bounds = (pick(low for low, _ in boxes), pick(high for _, high in boxes))
    return Term(builder.define(call, bounds, window))


def _long_product(builder: FlatBuilder, x: int, y: int) -> Row:
    """Long multiplication in two digits. A comparison can use the row, as its sums are wide."""
    row: Row = {}
    for (weight, a), (other, b) in product(_digits(builder, x), _digits(builder, y)):
        partial = apply(builder, "*", [a, b], False, EVERYTHING).flat
        row[partial] = row.get(partial, 0) + weight * other
    return row


def _digits(builder: FlatBuilder, x: int) -> list[tuple[int, int]]:
    """(weight, variable) pairs that add up to x. Each variable is smaller than the base."""
    low, high = builder.bounds(x)
    if low > -_BASE and high < _BASE:
        return [(1, x)]
    base = builder.constant(_BASE)
    least, most = (abs(end) // _BASE * (1 if end > 0 else -1) for end in (low, high))
    remainders = (1 - _BASE if low < 0 else 0, _BASE - 1 if high > 0 else 0)
    return [
        (_BASE, builder.define(("div", x, base), (least, most))),
        (1, builder.define(("mod", x, base), remainders)),
    ]


def _divide(
    builder: FlatBuilder, kind: str, x: int, y: int, is_sure: bool, window: Interval
) -> Term:
    defined = None if is_sure else builder.both(builder.row_literal({y: 1}, "!=", 0))
    if defined is not None:
        y = builder.choose(defined, y, builder.constant(1))
    low, high = builder.bounds(y)
    if kind == "%":
        call, bounds = ("floor_mod", x, y), (min(low + 1, 0), max(high - 1, 0))
    else:
        divisors = [d for d in (low, -1, 1, high) if d and low <= d <= high] or [1]
        corners = [n // d for n in builder.bounds(x) for d in divisors]
        call, bounds = ("floor_div", x, y), (min(corners), max(corners))
    return Term(builder.define(call, bounds, window), defined)


def _power(builder: FlatBuilder, x: int, y: int, is_sure: bool, window: Interval) -> Term:
    if builder.bounds(y) == (2, 2):
        return apply(builder, "*", [x, x], is_sure, window)
    defined = None
    if not is_sure and builder.bounds(y)[0] < 0:
        is_zero = builder.row_literal({x: 1}, "==", 0)
        defined = builder.both(
            ~builder.conjunction([is_zero, builder.row_literal({y: 1}, "<=", -1)])
        )
        if defined is not None:
            x = builder.choose(defined, x, builder.constant(1))
    (low, high), (least, most) = builder.bounds(x), builder.bounds(y)
    bases = {b for b in (low, -1, 0, 1, high) if low <= b <= high}
    exponents = {e for e in (least, most - 1, most) if e >= max(least, 0)}
    corners = [_capped_power(base, exponent) for base in bases for exponent in exponents]
    if least <= 0:
        corners += [-1 if low < 0 else 0, 1]
    return Term(builder.define(("pow", x, y), (min(corners), max(corners)), window), defined)


def _capped_power(base: int, exponent: int) -> int:
    if (abs(base).bit_length() - 1) * exponent < ENDLESS.bit_length():
        return int(base**exponent)
    return -ENDLESS if base < 0 and exponent % 2 else ENDLESS


def place_in(
    builder: FlatBuilder, indexes: list[int], shape: tuple[int, ...], is_sure: bool
) -> Term:
    """The place in a flattened array, which is not empty, that the indexes point to."""
    row: dict[int, int] = {}
    conditions = []
    for axis, (index, length) in enumerate(zip(indexes, shape, strict=True)):
        valid = (0, length - 1)
        if is_sure:
            builder.post_member(index, [valid], None)
        else:
            conditions.append(builder.member_literal(index, [valid]))
            index = builder.choose(conditions[-1], index, builder.constant(0), valid)
        row[index] = row.get(index, 0) + prod(shape[axis + 1 :])
    return Term(builder.sum_variable(row, 0, (0, prod(shape) - 1)), builder.both(*conditions))


def look_up(builder: FlatBuilder, place: int, values: tuple[int, ...], window: Interval) -> int:
    check_limit(min(values), max(values), "an item")
    return builder.define(("element", place, 0, values), (min(values), max(values)), window)
