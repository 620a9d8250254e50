"""Random arguments for a constraint, in the styles that break propagators."""

from __future__ import annotations

from collections.abc import Sequence
from math import prod
from random import Random

from fdcore.problem.flat import LIMIT, Constraint, Problem, ranges_of

STYLES = (
    "plain",  # Intervals.
    "holes",
    "constants",
    "repeats",  # A variable in several places, also through views.
    "views",  # Negative and non-unit scales.
    "padded",  # Declared with over 64, over 4096 or 10^12 values, and narrowed later.
    "wide",  # A few values that lie over 64 or over 4096 apart.
    "huge",  # Values near the limit.
    "mixed",
)
_FAR_VALUES = {
    "wide": (-5000, -70, -64, 63, 64, 70, 130, 5000),
    "huge": (-LIMIT, 1 - LIMIT, -(2**61), -(2**31), 2**31, 2**32, 2**61, LIMIT - 1, LIMIT),
}
_MOST_ASSIGNMENTS = 1500


class Maker:
    """Makes the variables of one case. Each has few values, so that brute force can follow.

    problem:       the variables as they are declared, and the views among them.
    values:        by variable, the values that the case gives it.
    restrictions:  the constraints that bring the declared domains down to those.
    roots:         by variable, the one that it is a view of, or itself.
    """

    def __init__(self, random: Random, style: str) -> None:
        self.random = random
        self.style = style
        self.problem = Problem()
        self.values: list[list[int]] = []
        self.restrictions: list[Constraint] = []
        self.roots: list[int] = []
        self._far_values = {kind: random.sample(far, 3) for kind, far in _FAR_VALUES.items()}

    def value(self, low: int = -3, high: int = 3) -> int:
        """An integer in low..high, or now and then one of the far values of this case."""
        return self.random.choice(self._strays() or range(low, high + 1))

    def variable(self, low: int = -3, high: int = 3, *, strays: bool = True) -> int:
        """A variable over part of low..high. With `strays`, some styles add far values."""
        if self._wants("repeats", 0.4):
            earlier = [
                variable
                for variable, values in enumerate(self.values)
                if low <= values[0] and values[-1] <= high and (strays or self._is_exact(variable))
            ]
            if earlier:
                return self._repeat(self.random.choice(earlier), low, high)
        if self._wants("constants", 0.4):
            return self.constant(self.random.randint(low, high))
        if self._wants("views", 0.7):
            return self._fresh_view(low, high)
        values = self._some_of(range(low, high + 1))
        if strays:
            values += self._strays()
        if strays and self._wants("padded", 0.7):
            return self._padded(sorted(set(values)))
        return self.over(values)

    def variables(
        self, count: int | None = None, low: int = -3, high: int = 3, *, strays: bool = True
    ) -> list[int]:
        """An array. Unless `count` is given it has up to four items, and is sometimes empty."""
        if count is None:
            count = self.random.choice((0, 1, 2, 2, 3, 3, 3, 4, 4, 4))
        return [self.variable(low, high, strays=strays) for _ in range(count)]

    def literal(self) -> int:
        is_plain = self.style in ("plain", "holes") or self.random.random() < 0.4
        variable = self.over((0, 1)) if is_plain else self.variable(0, 1, strays=False)
        return self.random.choice((variable, ~variable))

    def literals(self, count: int | None = None) -> list[int]:
        return [self.literal() for _ in range(self.random.randrange(6) if count is None else count)]

    def constant(self, value: int) -> int:
        return self.over((value,))

    def over(self, values: Sequence[int]) -> int:
        """A variable over exactly these values, in every style."""
        values = sorted(set(values))
        return self._register(self.problem.add_variable_over(ranges_of(values)), values)

    def view(self, scale: int, x: int, offset: int) -> int:
        """scale * x + offset"""
        values = sorted(scale * value + offset for value in self.values[x])
        ends = [scale * end + offset for end in (self.problem.lower[x], self.problem.upper[x])]
        y = self._register(self.problem.add_variable(min(ends), max(ends)), values)
        self.roots[y] = self.roots[x]
        self.problem.add("view", y, scale, x, offset)
        return y

    def bounds_reader(self, x: int) -> Constraint:
        """A loose inequality on x. Some propagators explain otherwise if there is one."""
        return ("linear", (1, 1), (x, self.over((0, 1))), "<=", self.values[x][-1], None)

    def trim(self) -> None:
        """Drop values from the largest domains until brute force is quick."""
        free = [variable for variable, root in enumerate(self.roots) if variable == root]
        while prod(len(self.values[variable]) for variable in free) > _MOST_ASSIGNMENTS:
            largest = max(free, key=lambda variable: len(self.values[variable]))
            values = self.values[largest]
            if len(values) <= 2:
                break
            value = values.pop(self.random.choice((0, -1)))
            self.restrictions.append(("linear", (1,), (largest,), "!=", value, None))

    def _register(self, variable: int, values: list[int]) -> int:
        self.values.append(values)
        self.roots.append(variable)
        return variable

    def _wants(self, style: str, chance: float) -> bool:
        if self.style == "mixed":
            return self.random.random() < chance / 3
        return self.style == style and self.random.random() < chance

    def _is_exact(self, variable: int) -> bool:
        values = self.values[variable]
        return (self.problem.lower[variable], self.problem.upper[variable]) == (
            values[0],
            values[-1],
        )

    def _strays(self) -> list[int]:
        for style, far in self._far_values.items():
            if self._wants(style, 0.5):
                return self.random.sample(far, self.random.randint(1, 2))
        return []

    def _some_of(self, values: Sequence[int]) -> list[int]:
        count = max(self.random.randint(1, min(len(values), 7)) for _ in range(3))
        if self.style != "plain" and (self.style == "holes" or self.random.random() < 0.4):
            return self.random.sample(values, count)
        start = self.random.randint(0, len(values) - count)
        return list(values[start : start + count])

    def _padded(self, values: list[int]) -> int:
        padding = self.random.choice((40, 100, 5000, 10**12))
        low, high = max(values[0] - padding, -LIMIT), min(values[-1] + padding, LIMIT)
        variable = self._register(self.problem.add_variable(low, high), values)
        self.restrictions.append(("member", variable, ranges_of(values), None))
        return variable

    def _fresh_view(self, low: int, high: int) -> int:
        scale = self.random.choice((1, -1, -1, 2, -2, 3) if high - low > 2 else (1, -1))
        offset = self.random.randint(low, high) + scale * self.random.randint(-5, 5)
        reached = [value for value in range(low, high + 1) if (value - offset) % scale == 0]
        x = self.over([(value - offset) // scale for value in self._some_of(reached)])
        return self.view(scale, x, offset)

    def _repeat(self, x: int, low: int, high: int) -> int:
        if self.random.random() < 0.6 or not self._is_exact(x):
            return x
        scale = self.random.choice((1, -1))
        ends = sorted(scale * value for value in (self.values[x][0], self.values[x][-1]))
        return self.view(scale, x, self.random.randint(low - ends[0], high - ends[1]))
