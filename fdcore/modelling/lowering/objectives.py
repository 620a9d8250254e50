"""An objective with fractions in it, as an integer expression that the search can optimise."""

from __future__ import annotations

from contextlib import suppress
from fractions import Fraction
from math import gcd
from typing import NamedTuple

from fdcore.errors import ModelError
from fdcore.modelling.language.evaluation import number_type
from fdcore.modelling.language.expression import Expression, Fractional, IntVar, Operand
from fdcore.modelling.language.scaling import magnitude, over_denominator, rounded, terms_of
from fdcore.modelling.language.traversal import linearise
from fdcore.modelling.lowering.statements import Lowering

_MOST_EXACT = 1 << 60
# The size in bits of a rounded objective: one that a double holds, unless that is too coarse.
_ROUNDED_BITS = (50, 60)
_TOLERANCES = (Fraction(1, 10**9), Fraction(1, 10**6))  # Shares of the objective's magnitude.


class Scaled(NamedTuple):
    """The user's objective lies within `error` of `unit * flat + offset`. `unit` is > 0."""

    flat: int
    unit: Fraction = Fraction(1)
    offset: Fraction = Fraction(0)
    error: Fraction = Fraction(0)
    sort: type = int  # What its values are reported as: int, float or Fraction.


def objective_for(lowering: Lowering, objective: Operand) -> Scaled:
    """As `variable_for` does, this requires the objective to be defined."""
    if type(objective) is not Fractional:
        return Scaled(lowering.variable_for(objective))
    mark, flat_mark = lowering.mark(), lowering.problem.mark()
    try:
        expression, unit, offset, error = _scaled(lowering, objective)
    finally:
        lowering.forget(mark)
        lowering.problem.truncate(flat_mark)
    return Scaled(lowering.variable_for(expression), unit, offset, error, number_type(objective))


def _scaled(
    lowering: Lowering, objective: Fractional
) -> tuple[Operand, Fraction, Fraction, Fraction]:
    def reach(item: Operand) -> int:
        if isinstance(item, int):
            return abs(item)
        if isinstance(item, IntVar):
            ranges = item._declaration.ranges
            return max(-ranges[0][0], ranges[-1][1])
        return max(map(abs, lowering.bounds(lowering.variable_for(item))))

    terms = terms_of(objective)
    with suppress(ModelError):
        expression, denominator = over_denominator(terms)
        weights, items, constant = linearise([expression], [1])
        divisor = gcd(*weights) or 1
        size = sum(abs(w) * max(reach(x), 1) for w, x in zip(weights, items, strict=True))
        if size // divisor <= _MOST_EXACT:
            whole, rest = divmod(constant, divisor) if abs(constant) <= size else (0, constant)
            row = Expression("sum", (*items, whole), (*[w // divisor for w in weights], 1))
            return row, Fraction(divisor, denominator), Fraction(rest, denominator), Fraction(0)
    most = magnitude(terms, reach)
    for bits, tolerance in zip(_ROUNDED_BITS, _TOLERANCES, strict=True):
        unit = Fraction(2) ** (
            most.numerator.bit_length() - most.denominator.bit_length() + 1 - bits
        )
        expression, twice_error = rounded(terms, 1 / unit, reach)
        if unit * twice_error / 2 <= tolerance * most:
            return expression, unit, Fraction(0), unit * twice_error / 2
    raise ModelError(
        f"cannot accept the objective `{objective}`: its variables range too widely for its "
        "fractions to be scaled to integers, even when rounded to a millionth"
    )
