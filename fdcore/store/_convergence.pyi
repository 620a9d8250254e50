from typing import final

from fdcore.kernel._store import KernelStore

_Bounds = dict[int, tuple[int, int]]

@final
class SlowConvergence:
    def __new__(cls, store: KernelStore) -> SlowConvergence: ...
    def refute_arcs(self, patience: int) -> bool: ...
    def question(
        self, patience: int
    ) -> tuple[list[tuple[dict[int, int], int]], _Bounds] | None: ...
    def answer(
        self, rows: list[tuple[dict[int, int], int]], bounds: _Bounds, deadline: float | None
    ) -> bool: ...
    def apply(self, bounds: _Bounds | None) -> bool: ...
