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
Terms: TypeAlias = list[tuple[Ratio, Any]]  # Weighted items. The item 1 carries a constant.
Reach: TypeAlias = Callable[[Operand], int]  # The greatest absolute value of an integer item.

_LINEAR = ("weighted", "/")
_WIDEST_DENOMINATOR = 1 << 2048


def terms_of(root: Operand) -> Terms:
    """Multiply out the fractional sums. Each is opened once, however often it occurs."""
    if type(root) is not Fractional or root._kind not in _LINEAR:
        return [(1, root)]
    factors: dict[int, Ratio] = {id(root): 1}
    terms: Terms = []
    for node in reversed(list(postorder([root], only=_LINEAR))):
        factor = factors.pop(id(node))
        weights = [1 / Fraction(exact(node._data))] if node._kind == "/" else map(exact, node._data)
        for weight, item in reversed(list(zip(weights, node._operands, strict=True))):
            share = weight if factor == 1 else factor if weight == 1 else factor * weight
            if type(item) is int:
                terms.append((share * item, 1))
            elif item._kind in _LINEAR:
                factors[id(item)] = factors[id(item)] + share if id(item) in factors else share
            else:
                terms.append((share, item))
    return terms[::-1]


def _scaled_part(node: Expression) -> int:
    """The first operand of a function that scales with it. Those before choose among the rest."""
    return len(node._data) if node._kind == "element" else int(node._kind == "if_then_else")


class Exact:
    """Writes each fractional expression as an integer one over a positive denominator."""

    def __init__(self, roots: Sequence[Operand]) -> None:
        self._functions: dict[int, tuple[Operand, int]] = {}
        for node in postorder(roots, within=Fractional):
            if node._kind not in _LINEAR:
                self._functions[id(node)] = self._function(node)

    def ratio(self, terms: Terms) -> tuple[Operand, int]:
        weights, items, denominator = [], [], 1
        for weight, item in terms:
            if type(item) is Fractional:
                item, divisor = self._functions[id(item)]
                weight = Fraction(weight, divisor)
            weights.append(weight)
            items.append(item)
            denominator = lcm(denominator, weight.denominator)
            if denominator > _WIDEST_DENOMINATOR:
                raise ModelError("its fractions have no common denominator below 2^2048")
        whole = [weight.numerator * (denominator // weight.denominator) for weight in weights]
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


def whole_comparison(node: Constraint) -> Constraint:
    """A comparison that holds when `node` does, with the least integer coefficients."""
    left, right = node._operands
    if type(left) is not Fractional and type(right) is not Fractional:
        return node
    terms = terms_of(Fractional("weighted", node._operands, (1, -1)))
    weights, items, constant = linearise([Exact(node._operands).ratio(terms)[0]], [1])
    kind, divisor = node._kind, gcd(*weights) or 1
    if kind in ("==", "!=") and constant % divisor:
        weights, constant, divisor = [0] * len(weights), 1, 1  # The items must still be defined.
    bound = -constant // divisor if kind in ("<=", ">") else -(constant // divisor)
    row = Expression("sum", tuple(items), tuple([weight // divisor for weight in weights]))
    return Constraint(kind, (row, bound))


def magnitude(root: Operand, reach: Reach) -> Ratio:
    """A bound on the absolute value of `root`, rounded up term by term to 64 binary digits."""
    bound = 0
    for weight, item in terms_of(root):
        if type(item) is not Fractional:
            size: Ratio = reach(item)
        else:
            sizes = [magnitude(part, reach) for part in item._operands[_scaled_part(item) :]]
            if item._kind == "**":
                size = sizes[0] ** item._operands[1]
            else:
                size = sizes[0] * sizes[1] if item._kind == "*" else max(sizes)
        bound += _rounded_up(abs(weight) * size)
    return bound


def _rounded_up(value: Ratio) -> Ratio:
    """Sums of such numbers keep a power of two for their denominator, and so stay short."""
    if value.denominator & (value.denominator - 1) == 0:
        return value
    shift = max(0, 64 + value.denominator.bit_length() - value.numerator.bit_length())
    return Fraction(-(-(value.numerator << shift) // value.denominator), 1 << shift)


def rounded(root: Operand, scale: Ratio, reach: Reach) -> tuple[Operand, int]:
    """An integer expression near `scale * root`, and twice the most by which it can be off."""
    weights, error = [], 0
    items: list[Any] = []
    for weight, item in terms_of(root):
        weight *= scale
        if type(item) is Fractional and item._kind in ("*", "**"):
            item, denominator = Exact([item]).ratio([(1, item)])
            weight = Fraction(weight, denominator)
        if type(item) is Fractional:  # The function is off by no more than one of its operands.
            first = _scaled_part(item)
            parts = [rounded(part, abs(weight), reach) for part in item._operands[first:]]
            operands = (*item._operands[:first], *[part for part, _ in parts])
            weights.append(1 if weight > 0 else -1)
            items.append(Expression(item._kind, operands, item._data))
            error += max(off for _, off in parts)
        else:
            weights.append(round(weight))
            items.append(item)
            error += reach(item) if weight.denominator > 1 else 0
    if all(type(item) is int for item in items):
        return sum(map(int.__mul__, weights, items)), error
    return Expression("sum", tuple(items), tuple(weights)), error
