"""The blocks of one store, as the store sees them. What tables need is loaded with the first."""

from __future__ import annotations

from fdcore.blocks._forest import Forest
from fdcore.domain import Domain
from fdcore.problem.flat import ranges_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from fdcore.blocks.columns import Column, Columns
    from fdcore.blocks.tabled import Edge
    from fdcore.kernel._store import KernelStore
    from fdcore.problem.flat import Problem


class Blocks:
    def __init__(self, kernel: KernelStore, problem: Problem, treatment: str) -> None:
        self.kernel = kernel
        self.problem = problem
        self.treatment = "union-find" if treatment == "auto" else treatment
        self.forest = Forest(kernel, self.treatment)
        self.columns: Columns | None = None
        if treatment == "general":
            from fdcore.blocks.conflict_finders import listing_posters

            self.forest.post_with(listing_posters())

    @property
    def checks(self) -> int:
        return self.forest.checks

    @property
    def steps(self) -> int:
        """Links followed and table entries written: the work that the treatments differ in."""
        return self.forest.steps + (self.columns.steps if self.columns else 0)

    def absorb(self, first: int) -> list[int]:
        """Take over what it can of the constraints from `first` on. Returns the other indexes."""
        equations, tables, rest = self.forest.scan(first, self.treatment == "off")
        if equations or tables:
            edges, others = self._bijections(tables) if tables else ([], [])
            mixed, refused = self.forest.join_all(equations)
            edges += [(index, x, y, (a, b, c)) for index, a, x, b, y, c in mixed]
            if edges:
                refused += self._orient(edges)
            self.forest.finish()
            if others or refused:
                rest = sorted(rest + others + refused)
        if self.columns is None or not self.columns.by_node:
            return rest
        from fdcore.blocks.tabled import compose

        return [i for i in rest if not compose(self.columns, self.problem.constraints[i])]

    def _bijections(self, tables: list[int]) -> tuple[list[Edge], list[int]]:
        from fdcore.blocks.tabled import bijection_of

        edges: list[Edge] = []
        others = []
        for index in tables:
            table = self.problem.constraints[index]
            mapping = bijection_of(self.problem, table)
            if mapping is None:
                others.append(index)
            else:
                self.forest.prepare(*table[1])
                edges.append((index, table[1][0], table[1][1], mapping))
        return edges, others

    def _orient(self, edges: list[Edge]) -> list[int]:
        from fdcore.blocks.columns import Columns
        from fdcore.blocks.tabled import orient_all

        if self.columns is None:
            self.columns = Columns(self.kernel, self.forest, self.treatment, self.forest.depth)
        return orient_all(self.columns, edges)

    def resolve(self, variable: int) -> None:
        """Bind a member that is deferred, or whose root was absorbed. Adds no propagator."""
        if self.columns and (found := self._lazy_member(self.columns, variable)):
            self.columns.materialise(found[0])
            self.forest.finish()
        self.forest.resolve(variable)

    def flush(self) -> None:
        """Post the value links that `absorb` and `resolve` owe. Call it outside any posting."""
        if self.columns:
            self.columns.flush()

    def _lazy_member(self, columns: Columns, variable: int) -> tuple[Column, int, int] | None:
        place = self.forest.tabled_place(variable)
        if place is None or self.forest.has_root(place[0]):
            return None
        return columns.by_node[place[0]], place[1], place[2]

    def domain(self, variable: int) -> Domain | None:
        """The domain of a tabled member that has no kernel variable, or None for any other."""
        if not (self.columns and (found := self._lazy_member(self.columns, variable))):
            return None
        column, scale, offset = found
        return Domain(ranges_of(scale * t + offset for _, t in self.columns.entries(column)))

    def reader(self, variable: int) -> tuple[int, Sequence[int]] | None:
        """For such a member: the coordinate's kernel variable, and the values by coordinate."""
        if not (self.columns and (found := self._lazy_member(self.columns, variable))):
            return None
        column, scale, offset = found
        root = self.forest.root(self.columns.block_of(column).node)
        if (scale, offset) == (1, 0):
            return root, column.table
        values = [0] * len(column.table)
        for coordinate, t in self.columns.entries(column):
            values[coordinate] = scale * t + offset
        return root, values

    def push(self) -> None:
        self.forest.push()
        if self.columns:
            self.columns.push()

    def pop(self) -> None:
        self.forest.pop()
        if self.columns:
            self.columns.pop()

    def commit(self) -> None:
        self.forest.commit()
        if self.columns:
            self.columns.commit()

    def list_blocks(self) -> list[tuple[int, list[int]]]:
        """(origin, sorted members) for each block of two or more variables."""
        from fdcore.blocks.inspection import list_blocks

        return list_blocks(self.forest, self.columns)

    def classes(self) -> dict[int, tuple[str, int, int]]:
        """By flat index, (class, x, y) for each unguarded binary constraint."""
        from fdcore.blocks.inspection import class_of

        found = enumerate(class_of(self.problem, each) for each in self.problem.constraints)
        return {index: entry for index, entry in found if entry is not None}
