"""Which variables belong to a model, a store or a solution, and where each one is."""

from __future__ import annotations

import sys
from bisect import bisect_left
from collections.abc import Sequence

from fdcore.errors import ModelError
from fdcore.modelling.language.expression import IntVar

Key = tuple[bytes, int]


def key_of(variable: IntVar) -> Key:
    """Equal for a variable and its pickled copies."""
    return variable._declaration.origin, variable._data


class Scope:
    """The user's variables. A copy of a model shares those made before it, under the same ids."""

    __slots__ = ("adopted", "ids", "limits", "variables")

    def __init__(self) -> None:
        self.variables: list[IntVar] = []
        self.ids: list[int] = []  # Their flat variables, in increasing order.
        self.limits: dict[bytes, int] = {}  # By origin: its variables below this id are ours.
        self.adopted: dict[Key, int] = {}  # In a store: those that its model made later.

    def admit(self, origin: bytes) -> None:
        self.limits[origin] = sys.maxsize

    def by_id(self) -> dict[int, IntVar]:
        return dict(zip(self.ids, self.variables, strict=True))

    def variable_at(self, flat: int) -> IntVar:
        return self.variables[bisect_left(self.ids, flat)]

    def limits_at(self, size: int) -> dict[bytes, int]:
        return {origin: min(limit, size) for origin, limit in self.limits.items()}

    def copy(self, size: int) -> Scope:
        """The scope as it is now, when the flat problem has `size` variables."""
        other = Scope()
        other.variables, other.ids = self.variables.copy(), self.ids.copy()
        other.limits, other.adopted = self.limits_at(size), self.adopted.copy()
        return other

    def truncate(self, count: int) -> None:
        while len(self.ids) > count:
            self.ids.pop()
            self.adopted.pop(key_of(self.variables.pop()), None)


class Layout:
    """Where each variable is in a row of all the user's variables. It holds on to no model."""

    __slots__ = ("adopted", "limits", "positions", "sample")

    def __init__(
        self,
        limits: dict[bytes, int],
        adopted: dict[Key, int],
        ids: Sequence[int],
        sample: Sequence[IntVar],
    ) -> None:
        self.limits = limits
        self.adopted = adopted
        is_dense = not ids or ids[-1] == len(ids) - 1
        self.positions = None if is_dense else {flat: place for place, flat in enumerate(ids)}
        self.sample = sample  # The first few variables, for printing.

    def position(self, variable: IntVar) -> int:
        flat: int = variable._data
        if flat >= self.limits.get(variable._declaration.origin, 0):
            flat = self.adopted.get(key_of(variable), -1)
            if flat < 0:
                raise foreign(variable, self.limits, "after this solution was found")
        return flat if self.positions is None else self.positions[flat]


def foreign(variable: IntVar, limits: dict[bytes, int], when: str) -> ModelError:
    if variable._declaration.origin in limits:
        return ModelError(f"the variable {variable.name} was made {when}")
    return ModelError(
        f"the variable {variable.name} belongs to another model: make it with this model's "
        "int_var, or start from the other model's copy()"
    )
