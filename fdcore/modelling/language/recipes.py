"""Linear operations on large arrays, noted but not yet carried out.

A million cells of `x + 2 * y <= z` take 400 MB as trees. From a recipe a model can make a few at a
time, and keep only their rows.
"""

from __future__ import annotations

from collections.abc import Iterator
from math import prod
from typing import Any

import numpy as np

from fdcore.modelling.language.expression import Build
from fdcore.modelling.language.grids import Items
from fdcore.modelling.language.itemwise import broadcast

FEWEST_CELLS = 50_000
_MOST_STEPS = 16  # A recipe is followed anew for each use.
_BATCH = 1024


class Recipe:
    """`build`, which must not raise, for each cell of two operands that nobody else can change."""

    __slots__ = ("build", "operands", "shape", "steps")

    def __init__(
        self, build: Build, operands: list[Items | Recipe], shape: tuple[int, ...]
    ) -> None:
        self.build, self.operands, self.shape = build, operands, shape
        self.steps: int = 1 + sum(each.steps for each in operands if isinstance(each, Recipe))

    def can_extend(self, shape: tuple[int, ...]) -> bool:
        """Whether it can be an operand of a recipe of this shape."""
        return self.shape == shape and 2 * self.steps < _MOST_STEPS

    def items(self) -> Items:
        operands = [each.items() if isinstance(each, Recipe) else each for each in self.operands]
        items: Items = broadcast(self.build, *operands)
        return items

    def __iter__(self) -> Iterator[Any]:
        for start in range(0, prod(self.shape), _BATCH):
            yield from self._cells(slice(start, start + _BATCH))

    def _cells(self, places: slice) -> Iterator[Any]:
        operands = [
            each._cells(places)
            if isinstance(each, Recipe)
            else np.broadcast_to(each, self.shape).flat[places].tolist()
            for each in self.operands
        ]
        return map(self.build, *operands)
