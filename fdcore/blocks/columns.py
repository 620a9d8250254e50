"""Tabled blocks: an index as the coordinate, and a table for each linear block that it fixes.

A linear block in a tabled one is a *column*. It has no kernel variable until a propagator needs
one, so removing a coordinate costs nothing for the columns that nobody reads.
"""

from __future__ import annotations

from array import array

from fdcore.problem.flat import ranges_of
from fdcore.propagators.tables._binary import Labels, post_bijection

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence
    from typing import Any

    from fdcore.blocks._forest import Forest
    from fdcore.kernel._store import KernelStore

    Pairs = list[tuple[int, int]]


class Column:
    """The top `node` of the forest has the value table[c] where the parent has c.

    A column without a parent is a coordinate, and stands for its block. Entries for values of the
    parent that are gone mean nothing.
    """

    __slots__ = ("is_pinned", "labels", "node", "origin", "parent", "ring", "size", "table")

    def __init__(self, node: int, parent: Column | None, table: Sequence[int]) -> None:
        self.node = node
        self.parent = parent
        self.table = table
        self.ring = self  # The next column of its block.
        self.size = 1  # Of a block: its columns.
        self.origin = -1  # Of a block: the flat variable whose values were numbered.
        self.is_pinned = False  # Of a block: propagators that nobody would post again read it.
        self.labels: dict[int, Labels] = {}  # By coefficient.


class Columns:
    def __init__(self, kernel: KernelStore, forest: Forest, treatment: str, depth: int) -> None:
        self.kernel = kernel
        self.forest = forest
        self.treatment = treatment
        self.by_node: dict[int, Column] = {}
        self.unlinked: list[Column] = []  # They have a kernel variable, and await its value link.
        self.steps = 0  # Table entries written.
        self._log: list[tuple[Any, Any, Any]] = []
        self._marks = [0] * depth

    # Undoing

    def push(self) -> None:
        self.flush()
        self._marks.append(len(self._log))

    def pop(self) -> None:
        mark = self._marks.pop()
        while len(self._log) > mark:
            holder, key, old = self._log.pop()
            if isinstance(holder, dict):
                del holder[key]
            else:
                setattr(holder, key, old)
        self.unlinked.clear()

    def commit(self) -> None:
        self._marks.pop()
        if not self._marks:
            self._log.clear()

    def _write(self, column: Column, **fields: object) -> None:
        for name, value in fields.items():
            if self._marks:
                self._log.append((column, name, getattr(column, name)))
            setattr(column, name, value)

    def _insert(self, holder: dict[int, Any], key: int, value: object) -> None:
        if self._marks:
            self._log.append((holder, key, None))
        holder[key] = value

    # Reading

    def block_of(self, column: Column) -> Column:
        """The block. The column's table is then indexed by its coordinate."""
        block, table = column.parent, column.table
        if block is None or block.parent is None:
            return block or column
        if self.treatment != "link":
            self.block_of(block)
        while block.parent is not None:
            table = array("q", [table[coordinate] for coordinate in block.table])
            self.steps += len(table)
            block = block.parent
        self._write(column, parent=block, table=table, labels={})
        return block

    def entries(self, column: Column) -> Pairs:
        """(coordinate, value) for each coordinate that is left."""
        ranges = self.forest.ranges(self.block_of(column).node)
        table = column.table
        if ranges == [(0, len(table) - 1)]:
            return list(enumerate(table))
        return [(c, table[c]) for low, high in ranges for c in range(low, high + 1)]

    def labels(self, column: Column, coefficient: int) -> Labels:
        """Its values times the coefficient, as labels of the block's coordinate."""
        block = self.block_of(column)
        if coefficient not in column.labels:
            label_of = {c: coefficient * value for c, value in self.entries(column)}
            labels = Labels(self.kernel, self.forest.root(block.node), label_of)
            self._insert(column.labels, coefficient, labels)
            self._write(block, is_pinned=True)
        return column.labels[coefficient]

    # Building

    def keep(self, block: Column, coordinates: Iterable[int]) -> None:
        self.forest.restrict(block.node, ranges_of(coordinates))

    def remove(self, column: Column, value: int) -> None:
        """Remove its coordinate. Others that have this entry are gone already."""
        node, coordinate = self.block_of(column).node, -1
        for _ in range(column.table.count(value)):
            coordinate = column.table.index(value, coordinate + 1)
            self.forest.restrict(node, [(-1, coordinate - 1), (coordinate + 1, len(column.table))])

    def new_block(self, top: int, values: list[int]) -> tuple[Column, list[int]]:
        """A block with the top as its origin, and the coordinates of these distinct values."""
        low = min(values)
        span = max(values) - low + 1
        if span <= 64 or 64 < len(values) >= span // 2:  # The origin can be a plain view.
            coordinates = [value - low for value in values]
        else:
            rank = {value: position for position, value in enumerate(sorted(values))}
            coordinates, span = [rank[value] for value in values], len(values)
        block = Column(self.forest.new_coordinate(span), None, range(span))
        block.origin = self.forest.origin(top)
        self._insert(self.by_node, block.node, block)
        self.keep(block, coordinates)
        self.orient(block, top, list(zip(coordinates, values, strict=True)))
        return block, coordinates

    def orient(self, block: Column, top: int, entries: Pairs) -> None:
        """Make a linear top a column. The entries are for exactly the coordinates that are left."""
        if self.hang_if_affine(top, block.node, entries):
            return
        is_used = self.forest.is_used(top)
        column = Column(self.forest.make_tabled(top, is_used), block, self._table(block, entries))
        self._enter(block, column)

    def merge(self, block: Column, other: Column, entries: Pairs) -> None:
        """Make the other block's coordinate a column of this block."""
        node = self.forest.make_tabled(
            other.node, other.is_pinned or self.forest.is_used(other.node)
        )
        self._write(other, node=node, parent=block, table=self._table(block, entries), labels={})
        column = other.ring
        while self.treatment == "refresh" and column is not other:
            self.block_of(column)
            column = column.ring
        self._enter(block, other)

    def _table(self, block: Column, entries: Pairs) -> Sequence[int]:
        table = [0] * len(block.table)
        for coordinate, value in entries:
            table[coordinate] = value
        self.steps += len(table)
        return array("q", table)

    def _enter(self, block: Column, column: Column) -> None:
        if column.node not in self.by_node:
            self._insert(self.by_node, column.node, column)
        ring = block.ring
        self._write(block, ring=column.ring, size=block.size + column.size)
        self._write(column, ring=ring)
        if self.forest.has_root(column.node):
            self._owe_link(block, column)

    def hang_if_affine(self, child: int, top: int, points: Pairs) -> bool:
        """If the (top, child) points lie on a line with an integer slope, no table is needed."""
        if len(points) < 2:
            return self.forest.try_link(child, top, 1, points[0][1] - points[0][0])
        (t0, u0), (t1, u1) = points[:2]
        scale = (u1 - u0) // (t1 - t0)
        offset = u0 - scale * t0
        for t, u in points:
            if u != scale * t + offset:
                return False
        return self.forest.try_link(child, top, scale, offset)

    # Value links

    def materialise(self, column: Column) -> None:
        """Give the column a kernel variable: a view of the coordinate if it can be one."""
        block, entries = self.block_of(column), self.entries(column)
        if not self.hang_if_affine(column.node, block.node, entries):
            self.forest.give_root(column.node, ranges_of(value for _, value in entries))
            self._owe_link(block, column)

    def _owe_link(self, block: Column, column: Column) -> None:
        self._write(block, is_pinned=True)
        self.unlinked.append(column)

    def flush(self) -> None:
        while self.unlinked:
            column = self.unlinked[-1]
            block = self.block_of(column)
            self._write(block, is_pinned=True)
            root = self.forest.root
            post_bijection(self.kernel, root(block.node), root(column.node), self.entries(column))
            self.unlinked.pop()
