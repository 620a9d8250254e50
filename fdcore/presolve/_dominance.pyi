from collections.abc import Iterable
from typing import final

from fdcore.presolve._draft import Draft, Pass
from fdcore.problem.flat import Constraint

@final
class ParallelRows(Pass):
    def merge(self) -> None: ...

@final
class DominatedRows(Pass):
    def drop(self) -> None: ...

@final
class DualBounds(Pass):
    def __init__(
        self, draft: Draft, pinned: Iterable[int], objective: tuple[int, bool] | None
    ) -> None: ...
    @property
    def ceilings(self) -> list[Constraint]: ...
    def narrow(self) -> list[int]: ...
    def flat_definitions(self) -> list[tuple[int, Constraint]]: ...
