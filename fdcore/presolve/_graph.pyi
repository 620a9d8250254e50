from collections.abc import Hashable, Iterable, Sequence
from typing import final

from fdcore.presolve._draft import Draft, Pass
from fdcore.problem.flat import Constraint

@final
class Graph(Pass):
    def __init__(
        self,
        draft: Draft,
        others: Iterable[Constraint],
        pinned: Iterable[int],
        classes: Sequence[tuple[Sequence[int], int, Sequence[Hashable]]] = (),
    ) -> None: ...
