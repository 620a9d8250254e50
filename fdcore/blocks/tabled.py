"""Constraints on tabled blocks: orienting bijections, and rewriting other rows in coordinates."""

from __future__ import annotations

from operator import eq, le, ne

from fdcore.domain import Domain
from fdcore.problem.flat import LIMIT, ranges_of
from fdcore.propagators.tables._binary import post_comparison

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from fdcore.blocks.columns import Column, Columns, Pairs
    from fdcore.problem.flat import Constraint, Problem, Ranges

    Equation = tuple[int, int, int]  # a, b, c: a*x + b*y = c
    Edge = tuple[int, int, int, dict[int, int] | Equation]  # index, x, y, and y's value by x's.

_TESTS = {"==": eq, "!=": ne, "<=": le}


def container(ranges: Ranges) -> range | Domain:
    return range(ranges[0][0], ranges[0][1] + 1) if len(ranges) == 1 else Domain(ranges)


def bijection_of(problem: Problem, table: Constraint) -> dict[int, int] | None:
    """A table over two variables as a mapping, if it is functional on their declared domains."""
    _, (x, y), rows = table
    if len(rows) <= problem.upper[x] - problem.lower[x] + 1:
        forward = dict(rows)
        if len(set(forward.values())) == len(rows):
            return forward
    xs, ys = container(problem.domain(x)), container(problem.domain(y))
    forward = {}
    backward: dict[int, int] = {}
    for v, w in rows:
        if (
            v in xs
            and w in ys
            and (forward.setdefault(v, w) != w or backward.setdefault(w, v) != v)
        ):
            return None
    return forward


class End:
    """A variable of a constraint. Its *keys* are the values of its block's coordinate."""

    def __init__(self, columns: Columns, variable: int) -> None:
        self.columns = columns
        self.top, self.scale, self.offset = columns.forest.place(variable)
        self.column = columns.by_node.get(self.top)
        self.block = None if self.column is None else columns.block_of(self.column)
        self.coordinate = self.top if self.block is None else self.block.node

    @property
    def is_block(self) -> bool:
        return self.block is not None or self.columns.forest.is_settled_block(self.top)

    def keys_by_value(self, values: Iterable[int] = ()) -> dict[int, int]:
        """By value that is left, its key. A linear block, which may be wide, tries only these."""
        scale, offset = self.scale, self.offset
        if self.column is not None:
            return {scale * t + offset: c for c, t in self.columns.entries(self.column)}
        left = container(self.columns.forest.ranges(self.top))
        if (scale, offset) == (1, 0):
            return {v: v for v in values if v in left}
        return {
            v: t for v in values if (t := (v - offset) // scale) in left and scale * t + offset == v
        }

    def keep(self, keys: Iterable[int]) -> None:
        """The keys are distinct, and all of them are left."""
        forest, kept = self.columns.forest, list(keys)
        if self.block is None or len(kept) < forest.size(self.coordinate):
            forest.restrict(self.coordinate, ranges_of(kept))


def orient_all(columns: Columns, edges: list[Edge]) -> list[int]:
    """Check each edge once, in the order of a spanning tree. Returns the indexes refused."""
    forest = columns.forest
    tops = [(forest.place(x)[0], forest.place(y)[0]) for _, x, y, _ in edges]
    incident: dict[int, list[int]] = {}
    for number, ends in enumerate(tops):
        for top in ends:
            incident.setdefault(top, []).append(number)
    refused, done = [], set()
    # Starting from the blocks that exist, new variables never form one that has to be reoriented.
    stack = sorted(
        reversed(incident), key=lambda top: top in columns.by_node or forest.is_settled_block(top)
    )
    while stack:
        for number in incident.pop(stack.pop(), ()):
            if number not in done:
                done.add(number)
                stack += tops[number]
                if not _check(columns, edges[number]):
                    refused.append(edges[number][0])
    return refused


def _check(columns: Columns, edge: Edge) -> bool:
    index, first, second, relation = edge
    x, y = End(columns, first), End(columns, second)
    if columns.treatment == "general" and x.coordinate != y.coordinate:
        is_view = columns.kernel.problem.constraints[index][0] == "view"
        if x.is_block and y.is_block and not is_view:
            return False
    columns.forest.checks += 1
    if isinstance(relation, dict):
        xs = x.keys_by_value(relation)
    else:
        a, b, c = relation
        if not b:
            x.keep(key for v, key in x.keys_by_value().items() if a * v == c)
            return True
        if x.block is None:
            a, x, b, y = b, y, a, x
        xs = x.keys_by_value()
        relation = {v: (c - a * v) // b for v in xs if (c - a * v) % b == 0}
    ys = y.keys_by_value(relation.values())
    pairs = [(xs[v], ys[w]) for v, w in relation.items() if v in xs and w in ys]
    if x.coordinate == y.coordinate:  # A cycle: only values whose coordinates agree are left.
        x.keep(key for key, other in pairs if key == other)
    elif len(pairs) < 2:
        x.keep(key for key, _ in pairs)
        y.keep(key for _, key in pairs)
    elif _weight(x.block) >= _weight(y.block):
        _join(columns, x, y, pairs)
    else:
        _join(columns, y, x, [(other, key) for key, other in pairs])
    return True


def _weight(block: Column | None) -> int:
    return 0 if block is None else block.size


def _join(columns: Columns, x: End, y: End, pairs: Pairs) -> None:
    """Orient y's block by x's, which is no smaller."""
    if x.block is None or x.column is None:
        block, coordinates = columns.new_block(x.top, [key for key, _ in pairs])
        columns.orient(block, y.top, [(c, t) for c, (_, t) in zip(coordinates, pairs, strict=True)])
        return
    x.keep(key for key, _ in pairs)
    if y.block is not None:
        columns.merge(x.block, y.block, pairs)
        return
    points = [(x.column.table[c], t) for c, t in pairs]
    if columns.forest.has_root(x.top):
        # A view of it is valid only on these values, and the value link has yet to run.
        columns.forest.restrict(x.top, ranges_of(value for value, _ in points))
    if not (columns.kernel.is_failed or columns.hang_if_affine(y.top, x.top, points)):
        columns.orient(x.block, y.top, pairs)


def compose(columns: Columns, constraint: Constraint) -> bool:
    """Post a unary or binary constraint on coordinates, if that spares a member a variable."""
    forest = columns.forest
    if constraint[0] == "member" and constraint[3] is None and forest.tabled_place(constraint[1]):
        x, allowed = End(columns, constraint[1]), Domain(constraint[2])
        x.keep(key for v, key in x.keys_by_value().items() if v in allowed)
        return True
    row = forest.short_row(constraint) if constraint[0] == "linear" else None
    if row is None:
        return False
    a, first, b, second, c = row
    if not a or not forest.tabled_place(first) or (b and not forest.tabled_place(second)):
        return False
    x, holds = End(columns, first), _TESTS[constraint[3]]
    if not b:
        if x.column is x.block:  # A plain view of the coordinate.
            return False
        if holds is ne and x.column is not None:
            t, remainder = divmod(c - a * x.offset, a * x.scale)
            if not remainder:
                columns.remove(x.column, t)
        else:
            x.keep(key for v, key in x.keys_by_value().items() if holds(a * v, c))
        return True
    y = End(columns, second)
    if x.block is y.block:
        values = {key: w for w, key in y.keys_by_value().items()}
        x.keep(key for v, key in x.keys_by_value().items() if holds(a * v + b * values[key], c))
        return True
    if constraint[3] == "==" or (forest.has_root(x.top) and forest.has_root(y.top)):
        return False
    c -= a * x.offset + b * y.offset
    terms = [(end.column, factor * end.scale) for end, factor in ((x, a), (y, b)) if end.column]
    largest = max(abs(factor) * max(map(abs, column.table)) for column, factor in terms)
    if max(largest, abs(c)) > LIMIT // 2:
        return False
    xs, ys = (columns.labels(column, factor) for column, factor in terms)
    post_comparison(columns.kernel, xs, ys, constraint[3], c)
    return True
