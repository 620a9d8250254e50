from collections.abc import Iterable
from typing import Self, final

from fdcore.problem.flat import Constraint, Problem, Ranges
from fdcore.search.neighbourhoods._graph import Graph

@final
class Centre:
    def __new__(cls, graph: Graph, ranges: dict[int, Ranges], values: Iterable[int]) -> Self: ...
    @property
    def values(self) -> list[int]: ...
    def move(self, variables: Iterable[int], values: Iterable[int]) -> None: ...
    def subproblem(
        self, variables: list[int], touched: list[int], extra: Iterable[Constraint]
    ) -> Problem: ...
