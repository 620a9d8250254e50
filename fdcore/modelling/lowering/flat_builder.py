"""Adds definitions to a flat problem, each only once, and bounds their results exactly.

A *row* maps flat variables to coefficients other than 0. Literals and guards are as in flat.py.
"""

from __future__ import annotations

import operator
from collections.abc import Iterable, Sequence
from math import gcd
from typing import Any

from fdcore.errors import ModelError
from fdcore.modelling.language.checks import Ranges, check_limit, show_integer
from fdcore.modelling.language.expression import interned
from fdcore.problem.flat import LIMIT, Problem

Row = dict[int, int]
Interval = tuple[int, int]

ENDLESS = 1 << 4096  # Stands for no bound. Nothing this large can be posted.
EVERYTHING = (-ENDLESS, ENDLESS)
RELATIONS = {"<=": operator.le, "==": operator.eq, "!=": operator.ne}
# Each comparison as `weights . (left, right)`, a flat relation and a bound.
ROW_FORMS: dict[str, tuple[tuple[int, ...], str, int]] = {
    "==": ((1, -1), "==", 0),
    "!=": ((1, -1), "!=", 0),
    "<=": ((1, -1), "<=", 0),
    "<": ((1, -1), "<=", -1),
    ">=": ((-1, 1), "<=", 0),
    ">": ((-1, 1), "<=", -1),
}
SHORT_ROW = 8
_WIDEST_SUM = 1 << 125  # What the kernels can add up.


class FlatBuilder:
    __slots__ = ("problem", "shared")

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        # What has been defined, in order, so that the latest entries can be dropped.
        self.shared: dict[Any, Any] = {}

    def bounds(self, variable: int) -> Interval:
        return self.problem.lower[variable], self.problem.upper[variable]

    def hull(self, variables: Sequence[int]) -> Interval:
        lower, upper = self.problem.lower, self.problem.upper
        return min([lower[x] for x in variables]), max([upper[x] for x in variables])

    def interval(self, row: Row, constant: int = 0) -> Interval:
        lower, upper = self.problem.lower, self.problem.upper
        low = high = constant
        for x, weight in row.items():
            low += weight * (lower[x] if weight > 0 else upper[x])
            high += weight * (upper[x] if weight > 0 else lower[x])
        return low, high

    def constant(self, value: int) -> int:
        check_limit(value, value, "a constant")
        return self.problem.constant(value)

    def define(self, call: tuple[Any, ...], bounds: Interval, window: Interval = EVERYTHING) -> int:
        """The variable that completes the flat constraint `call`, as its last argument.

        `bounds` hold all its values. `window` holds those that it can have in a solution.
        """
        result: int | None = self.shared.get(call)
        if result is None:
            result = self.shared[call] = self._new_variable(bounds, window)
            self.problem.constraints.append((*call, result))
        return result

    def _new_variable(self, bounds: Interval, window: Interval) -> int:
        low, high = bounds
        if window is not EVERYTHING:
            low, high = max(low, window[0]), min(high, window[1])
        if low <= high and (low < -LIMIT or high > LIMIT):
            check_limit(low, high, "one of its terms")
        return self.problem.add_variable(low, high)

    def sum_variable(self, row: Row, constant: int, window: Interval = EVERYTHING) -> int:
        """A variable that equals the row plus the constant."""
        if not row:
            return self.constant(constant)
        xs = tuple(sorted(row))
        x, scale = xs[0], row[xs[0]]
        if len(xs) == 1 and scale == 1 and not constant:
            return x
        key = ("sum", constant, xs, tuple(map(row.get, xs)))
        result: int | None = self.shared.get(key)
        if result is None:
            result = self.shared[key] = self._new_variable(self.interval(row, constant), window)
            if len(xs) == 1 and abs(scale) <= LIMIT and abs(constant) <= LIMIT:
                self.problem.constraints.append(("view", result, scale, x, constant))
            else:
                self.post_row({**row, result: -1}, "==", -constant, None)
        return result

    def variable_of(self, flat: int | Row) -> int:
        """A variable, a literal or a row, as a variable."""
        if isinstance(flat, dict):
            return self.sum_variable(flat, 0)
        return flat if flat >= 0 else self.sum_variable({~flat: -1}, 1)

    def choose(self, literal: int, then: int, otherwise: int, window: Interval = EVERYTHING) -> int:
        truth = self.truth(literal)
        if truth is not None:
            return then if truth else otherwise
        items = (otherwise, then) if literal >= 0 else (then, otherwise)
        return self.element(max(literal, ~literal), items, window)

    def element(self, index: int, items: tuple[int, ...], window: Interval) -> int:
        lower, upper = self.problem.lower, self.problem.upper
        reachable = items[max(lower[index], 0) : max(upper[index] + 1, 0)] or items
        if all(lower[x] == upper[x] for x in items):
            call = ("element", index, 0, tuple([lower[x] for x in items]))
        else:
            call = ("var_element", index, 0, items)
        return self.define(call, self.hull(reachable), window)

    def literal_of(self, truth: bool) -> int:
        true = self.problem.constant(1)
        return true if truth else ~true

    def truth(self, literal: int) -> bool | None:
        """Whether the literal holds, if its bounds decide that."""
        low, high = self.bounds(max(literal, ~literal))
        return None if low < high else bool(low) == (literal >= 0)

    def conjunction(self, literals: Iterable[int]) -> int:
        distinct = set(literals)
        if any(~literal in distinct or self.truth(literal) is False for literal in distinct):
            return self.literal_of(False)
        undecided = sorted(literal for literal in distinct if self.truth(literal) is None)
        if len(undecided) < 2:
            return undecided[0] if undecided else self.literal_of(True)
        return self.define(("and", tuple(undecided)), (0, 1))

    def both(self, *guards: int | None) -> int | None:
        """The guard that holds when all of these do."""
        literals = [guard for guard in guards if guard is not None]
        if not literals:
            return None
        literal = self.conjunction(literals)
        return None if self.truth(literal) else literal

    def differ(self, first: int, second: int) -> int:
        """The literal that says that exactly one of these holds."""
        key = ("xor", min(first, second), max(first, second))
        result: int | None = self.shared.get(key)
        if result is None:
            result = self.shared[key] = self.problem.add_variable(0, 1)
            self.problem.add("xor", (first, second, ~result))
        return result

    def member_literal(self, x: int, ranges: Ranges) -> int:
        low, high = self.bounds(x)
        inside = clipped(ranges, low, high)
        if not inside or inside == ((low, high),):
            return self.literal_of(bool(inside))
        return self.define(("member_reif", x, inside), (0, 1))

    def row_literal(self, row: Row, relation: str, bound: int) -> int:
        """Rows that differ only in order, in sign or by negation share one Boolean."""
        truth = decide(self.interval(row), relation, bound)
        if truth is not None:
            return self.literal_of(truth)
        xs = tuple(sorted(row))
        sign = 1 if row[xs[0]] > 0 else -1
        weights = tuple([sign * row[x] for x in xs])
        is_negated = relation == "!=" or (relation == "<=" and sign < 0)
        if relation == "<=":
            bound = bound if sign > 0 else -bound - 1
        else:
            relation, bound = "==", sign * bound
        if _may_be_too_wide(weights, bound):
            divisor = gcd(*weights)
            if relation == "==" and bound % divisor:
                return self.literal_of(is_negated)
            weights, bound = tuple(weight // divisor for weight in weights), bound // divisor
            self._check_width(dict(zip(xs, weights, strict=True)), bound)
        if weights == (1,) and self.bounds(xs[0]) == (0, 1):
            literal = xs[0] if bound else ~xs[0]
        else:
            literal = self.define(("linear_reif", weights, xs, relation, bound), (0, 1))
        return ~literal if is_negated else literal

    def post_clause(self, literals: Iterable[int], guard: int | None = None) -> None:
        self.problem.add("clause", tuple(literals) if guard is None else (~guard, *literals))

    def post_member(self, x: int, ranges: Ranges, guard: int | None) -> None:
        low, high = self.bounds(x)
        inside = clipped(ranges, low, high)
        if not inside:
            self.post_clause((), guard)
        elif inside != ((low, high),):
            self.problem.add("member", x, inside, guard)

    def post_row(self, row: Row, relation: str, bound: int, guard: int | None) -> None:
        weights = tuple(row.values())
        if not row or _may_be_too_wide(weights, bound):
            truth = decide(self.interval(row), relation, bound)
            divisor = gcd(*weights)
            if truth is None and relation != "<=" and bound % divisor:
                truth = relation == "!="
            if truth is not None:
                if not truth:
                    self.post_clause((), guard)
                return
            row, bound = {x: weight // divisor for x, weight in row.items()}, bound // divisor
            self._check_width(row, bound)
            weights = tuple(row.values())
        if len(weights) <= SHORT_ROW:
            weights = interned(weights)
        self.problem.constraints.append(("linear", weights, tuple(row), relation, bound, guard))

    def _check_width(self, row: Row, bound: int) -> None:
        sizes = (abs(weight) * max(1, *map(abs, self.bounds(x))) for x, weight in row.items())
        width = abs(bound) + sum(sizes)
        if width > 2 * _WIDEST_SUM:
            raise ModelError(
                f"its terms can add up to {show_integer(width)}, past the limit of 2^126"
            )


def _may_be_too_wide(weights: Sequence[int], bound: int) -> bool:
    return abs(bound) > _WIDEST_SUM or sum(map(abs, weights)) > LIMIT


def decide(interval: Interval, relation: str, bound: int) -> bool | None:
    """Whether `sum relation bound` holds, if the sum's interval is enough to tell."""
    low, high = interval
    if low == high or bound < low or bound >= high + (relation != "<="):
        return bool(RELATIONS[relation](low, bound))
    return None


def clipped(ranges: Ranges, low: int, high: int) -> tuple[Interval, ...]:
    return tuple((max(a, low), min(b, high)) for a, b in ranges if a <= high and b >= low)


def complement(ranges: Ranges) -> Ranges:
    lows = [-ENDLESS, *(high + 1 for _, high in ranges)]
    highs = [*(low - 1 for low, _ in ranges), ENDLESS]
    return tuple(zip(lows, highs, strict=True))
