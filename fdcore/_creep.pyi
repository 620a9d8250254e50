from typing import final

from fdcore._space import Space

_Bounds = dict[int, tuple[int, int]]

@final
class Creep:
    def __new__(cls, space: Space) -> Creep: ...
    def refute_arcs(self, patience: int) -> bool: ...
    def question(
        self, patience: int
    ) -> tuple[list[tuple[dict[int, int], int]], _Bounds] | None: ...
    def apply(self, bounds: _Bounds | None) -> bool: ...
