from collections.abc import Iterable, Sequence
from typing import final

from fdcore.problem.flat import Constraint, Ranges

GAP: int
KINDS: dict[str, int]

@final
class Network:
    @property
    def flat_count(self) -> int: ...
    @property
    def work(self) -> int: ...
    def __init__(
        self, lower: Sequence[int], upper: Sequence[int], ranges: dict[int, Ranges]
    ) -> None: ...
    def add_variable(self, low: int, high: int) -> int: ...
    def add_rows(self, constraints: Iterable[Constraint]) -> list[Constraint]: ...
    def add_function(
        self,
        kind: str,
        coefficients: Sequence[int] | None,
        xs: Sequence[int],
        constant: int,
        result: int | None,
        data: Sequence[int] = (),
    ) -> None: ...
    def add_tally(
        self,
        xs: Sequence[int],
        weights: Sequence[int],
        first: int,
        slots: Sequence[int | tuple[int, ...]],
        is_permutation: bool = False,
        start: int = 0,
    ) -> None: ...
