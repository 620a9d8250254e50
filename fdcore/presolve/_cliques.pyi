from typing import final

from fdcore.presolve._draft import Pass

@final
class CliqueCover(Pass):
    def merge_at_most_ones(self) -> None: ...
    def merge_disequations(self) -> list[list[int]]: ...
