"""The blocks of one store, as the engine sees them."""

from __future__ import annotations

from fdcore.blocks._forest import Forest

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fdcore._space import Space
    from fdcore.domain import Domain
    from fdcore.flat import Problem


class Blocks:
    def __init__(self, space: Space, problem: Problem, treatment: str) -> None:
        self.space = space
        self.problem = problem
        self.treatment = "union-find" if treatment == "auto" else treatment
        self.forest = Forest(space, self.treatment)

    @property
    def checks(self) -> int:
        return self.forest.checks

    def absorb(self, first: int) -> list[int]:
        equations, tables, rest = self.forest.scan(first, self.treatment == "off")
        _, refused = self.forest.join_all(equations)
        self.forest.finish()
        return sorted(rest + tables + refused) if tables or refused else rest

    def resolve(self, variable: int) -> None:
        self.forest.resolve(variable)

    def flush(self) -> None:
        pass

    def domain(self, variable: int) -> Domain | None:
        return None

    def reader(self, variable: int) -> tuple[int, list[int]] | None:
        return None

    def push(self) -> None:
        self.forest.push()

    def pop(self) -> None:
        self.forest.pop()

    def commit(self) -> None:
        self.forest.commit()
