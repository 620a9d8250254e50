"""From fractional expressions to integer ones: exactly, or for an objective by rounding."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from math import gcd, lcm
from typing import Any, TypeAlias

from fdcore.errors import ModelError
from fdcore.modelling.language.constants import exact
from fdcore.modelling.language.expression import Constraint, Expression, Fractional, Operand
from fdcore.modelling.language.traversal import linearise, postorder

Ratio: TypeAlias = Any  # An int or a Fraction.
Terms: TypeAlias = list[tuple[Ratio, Any]]  # Weighted items: expressions and integers.
Reach: TypeAlias = Callable[[Operand], int]  # The greatest absolute value of an integer item.

_LINEAR = ("weighted", "/")
_FRACTION_BITS = 1100  # Enough for the smallest float.
_WIDEST_DENOMINATOR = 1 << 2048


def terms_of(root: Operand) -> Terms:
    """Multiply out the fractional sums. Each is opened once, however often it occurs."""
    if not isinstance(root, Fractional) or root._kind not in _LINEAR:
        return [(1, root)]
    factors: dict[int, Ratio] = {id(root): 1}
    groups: list[Terms] = []
    for node in reversed(list(postorder([root], only=_LINEAR)) if _is_nested(root) else [root]):
        factor = factors.pop(id(node))
        shares = [1 / Fraction(exact(node._data))] if node._kind == "/" else map(exact, node._data)
        if factor != 1:
            shares = [factor * share for share in shares]
        terms = list(zip(shares, node._operands, strict=True))
        if _is_nested(node):
            for share, item in terms:
                if _is_linear(item):
                    factors[id(item)] = factors[id(item)] + share if id(item) in factors else share
            terms = [term for term in terms if not _is_linear(term[1])]
        groups.append(terms)
    return [term for terms in reversed(groups) for term in terms]


def _is_linear(item: Operand) -> bool:
    return type(item) is Fractional and item._kind in _LINEAR


def _is_nested(node: Expression) -> bool:
    return Fractional in map(type, node._operands)


def _scaled_part(node: Expression) -> int:
    """The first operand of a function that scales with it. Those before choose among the rest."""
    return len(node._data) if node._kind == "element" else int(node._kind == "if_then_else")


class _Exact:
    """Writes each fractional expression as an integer one over a positive denominator."""

    def __init__(self, items: Sequence[Operand]) -> None:
        self._functions: dict[int, tuple[Operand, int]] = {}
        for node in postorder([x for x in items if type(x) is Fractional], within=Fractional):
            if node._kind not in _LINEAR:
                self._functions[id(node)] = self._function(node)

    def ratio(self, terms: Terms) -> tuple[Operand, int]:
        weights, items = [weight.as_integer_ratio() for weight, _ in terms], [x for _, x in terms]
        for place, item in enumerate(items) if Fractional in map(type, items) else ():
            if type(item) is Fractional:
                items[place], divisor = self._functions[id(item)]
                weights[place] = weights[place][0], weights[place][1] * divisor
        denominator = 1
        for bottom in {bottom for _, bottom in weights}:
            denominator = lcm(denominator, bottom)
            if denominator > _WIDEST_DENOMINATOR:
                raise ModelError("its fractions have no common denominator below 2^2048")
        whole = [top * (denominator // bottom) for top, bottom in weights]
        if all(type(item) is int for item in items):
            return sum(map(int.__mul__, whole, items)), denominator
        return Expression("sum", tuple(items), tuple(whole)), denominator

    def _function(self, node: Expression) -> tuple[Operand, int]:
        kind, first = node._kind, _scaled_part(node)
        parts = [self.ratio(terms_of(item)) for item in node._operands[first:]]
        if kind in ("*", "**"):
            (left, under_left), (right, under_right) = parts
            under = under_left * under_right if kind == "*" else under_left ** node._operands[1]
            return Expression(kind, (left, right)), under
        common = lcm(*[denominator for _, denominator in parts])
        operands = [item * (common // denominator) for item, denominator in parts]
        return Expression(kind, (*node._operands[:first], *operands), node._data), common


def over_denominator(terms: Terms) -> tuple[Operand, int]:
    """The sum of the terms, as an integer expression and what to divide it by."""
    return _Exact([item for _, item in terms]).ratio(terms)


def whole_comparison(node: Constraint) -> Constraint:
    """A comparison that holds when `node` does, with the least integer coefficients."""
    left, right = node._operands
    if type(left) is not Fractional and type(right) is not Fractional:
        return node
    terms = terms_of(left) + [(-weight, item) for weight, item in terms_of(right)]
    weights, items, constant = linearise([over_denominator(terms)[0]], [1])
    kind, divisor = node._kind, gcd(*weights) or 1
    if kind in ("==", "!=") and constant % divisor:
        weights, constant, divisor = [0] * len(weights), 1, 1  # The items must still be defined.
    bound = -constant // divisor if kind in ("<=", ">") else -(constant // divisor)
    row = Expression("sum", tuple(items), tuple([weight // divisor for weight in weights]))
    return Constraint(kind, (row, bound))


def magnitude(terms: Terms, reach: Reach) -> Fraction:
    """A bound on the absolute value of the terms' sum, found without a common denominator."""
    bound = 0
    for weight, item in terms:
        if type(item) is not Fractional:
            size: Ratio = reach(item)
        else:
            parts = item._operands[_scaled_part(item) :]
            sizes = [magnitude(terms_of(part), reach) for part in parts]
            if item._kind == "**":
                size = sizes[0] ** item._operands[1]
            else:
                size = sizes[0] * sizes[1] if item._kind == "*" else max(sizes)
        (top, bottom), (size_top, size_bottom) = weight.as_integer_ratio(), size.as_integer_ratio()
        bound -= -(abs(top) * size_top << _FRACTION_BITS) // (bottom * size_bottom)
    return Fraction(bound, 1 << _FRACTION_BITS)


def rounded(terms: Terms, scale: Fraction, reach: Reach) -> tuple[Operand, int]:
    """An integer expression near the terms' sum times `scale`, and twice the most it is off."""
    weights, error = [], 0
    items: list[Any] = []
    above, below = scale.as_integer_ratio()
    for weight, item in terms:
        if type(item) is Fractional and item._kind in ("*", "**"):
            item, denominator = over_denominator([(1, item)])
            weight = Fraction(weight, denominator)
        if type(item) is Fractional:  # The function is off by no more than one of its operands.
            first, inner = _scaled_part(item), abs(weight) * scale
            parts = [rounded(terms_of(part), inner, reach) for part in item._operands[first:]]
            operands = (*item._operands[:first], *[part for part, _ in parts])
            weights.append(1 if weight > 0 else -1)
            items.append(Expression(item._kind, operands, item._data))
            error += max(off for _, off in parts)
        else:
            top, bottom = weight.as_integer_ratio()
            whole, rest = divmod(top * above, bottom * below)
            weights.append(whole + (2 * rest > bottom * below))
            items.append(item)
            error += reach(item) if rest else 0
    if all(type(item) is int for item in items):
        return sum(map(int.__mul__, weights, items)), error
    return Expression("sum", tuple(items), tuple(weights)), error
