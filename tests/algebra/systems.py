"""Small random linear systems, and what brute force says of them."""

from __future__ import annotations

import itertools
import operator
from dataclasses import dataclass
from math import ceil
from random import Random
from typing import Any

import fdcore as fd
from fdcore.exact.rows import Box, Row
from tests.harness import EFFORT

THESIS: dict[str, Any] = {"functional": "off", "algebra": False, "learning": False}
COMPARE = {"==": operator.eq, "<=": operator.le}


def seeds(count: int) -> range:
    return range(ceil(count * EFFORT))


def total(row: Row, point: Any) -> Any:
    return sum(coefficient * point[variable] for variable, coefficient in row[0].items())


@dataclass
class System:
    """Rows over the variables 0, 1, ..."""

    box: Box
    equations: list[Row]
    inequalities: list[Row]

    def rows(self) -> list[tuple[Row, str]]:
        return [(row, "==") for row in self.equations] + [(row, "<=") for row in self.inequalities]

    def holds(self, point: Any) -> bool:
        return all(COMPARE[relation](total(row, point), row[1]) for row, relation in self.rows())

    def solutions(self) -> list[tuple[int, ...]]:
        values = (range(low, high + 1) for low, high in self.box.values())
        return list(filter(self.holds, itertools.product(*values)))

    def fixed_point(self) -> list[tuple[int, int]] | None:
        """Definition 22, by dropping one unsupported bound at a time."""
        box = dict(self.box)
        while unsupported := next(self._unsupported(box), None):
            variable, end = unsupported
            low, high = box[variable]
            if low == high:
                return None
            box[variable] = (low + 1, high) if end == low else (low, high - 1)
        return list(box.values())

    def _unsupported(self, box: Box) -> Any:
        for (terms, bound), relation in self.rows():
            for variable in terms:
                others = [sorted(a * v for v in box[x]) for x, a in terms.items() if x != variable]
                least, most = (sum(ends[side] for ends in others) for side in (0, 1))
                for end in box[variable]:
                    rest = bound - terms[variable] * end
                    if rest < least or (relation == "==" and rest > most):
                        yield variable, end

    def model(self) -> tuple[Any, list[Any]]:
        model = fd.Model()
        xs = [model.int_var(*bounds, name=f"x{x}") for x, bounds in self.box.items()]
        for row, relation in self.rows():
            model.add(COMPARE[relation](total(row, xs), row[1]))
        return model, xs


def random_system(
    random: Random, size: int, equations: int, inequalities: int, largest: int = 4, width: int = 4
) -> System:
    """Most rows hold at one hidden point, so that about half of the systems have solutions."""
    lows = [random.randint(-width, 2) for _ in range(size)]
    box = {x: (low, low + random.randint(1, width)) for x, low in enumerate(lows)}
    point = [random.randint(*bounds) for bounds in box.values()]

    def row(slack: int) -> Row:
        chosen = random.sample(range(size), random.randint(min(2, size), size))
        terms = {x: random.choice((-1, 1)) * random.randint(1, largest) for x in chosen}
        return terms, total((terms, 0), point) + slack + random.choice((0, 0, 0, 0, -1, 1))

    return System(
        box,
        [row(0) for _ in range(equations)],
        [row(random.randint(0, largest)) for _ in range(inequalities)],
    )


def bounds_in(store: Any, xs: Any) -> list[tuple[int, int]] | None:
    if not store.consistent:
        return None
    return [(store.domain(x).min, store.domain(x).max) for x in xs]


def listed(model: Any, xs: Any, **options: Any) -> list[tuple[int, ...]]:
    """All solutions, sorted, with any repeats kept."""
    return sorted(map(tuple, model.all_solutions(xs, **options).tolist()))
