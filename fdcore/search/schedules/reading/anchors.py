"""Joins the variables that move together, such as a task's start and end, under one *root*."""

from __future__ import annotations

from collections import defaultdict

from fdcore.search.schedules.reading.facts import batches, variable_of
from fdcore.search.schedules.records import Record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from fdcore.search.schedules.reading.choices import Choices, Column
    from fdcore.search.schedules.reading.facts import Facts, Row, Steps


class Sum:
    """A linear form: multiples of roots, a column for each of some choices, and a constant."""

    __slots__ = ("columns", "constant", "roots")

    def __init__(self, constant: int = 0) -> None:
        self.roots: dict[int, int] = {}
        self.columns: dict[int, Column] = {}
        self.constant = constant

    def add_root(self, scale: int, root: int) -> None:
        if total := self.roots.pop(root, 0) + scale:
            self.roots[root] = total

    def add_column(self, scale: int, choice: int, column: Column) -> None:
        pairs = zip(self.columns.get(choice) or [0] * len(column), column, strict=True)
        self.columns[choice] = [None if a is None or b is None else a + scale * b for a, b in pairs]

    def add(self, scale: int, other: Sum) -> None:
        self.constant += scale * other.constant
        for root, coefficient in other.roots.items():
            self.add_root(scale * coefficient, root)
        for choice, column in other.columns.items():
            self.add_column(scale, choice, column)

    def difference(self) -> tuple[int, int] | None:
        """The roots x and y, if they occur as x - y and there are no others."""
        if len(self.roots) != 2:
            return None
        (x, a), (y, b) = self.roots.items()
        return None if a * b != -1 else (x, y) if a > 0 else (y, x)


class _Link(Record):
    other: int
    distances: Column  # By option: the other variable less this one.


class Anchors:
    def __init__(self, facts: Facts, choices: Choices) -> None:
        self.facts, self.choices = facts, choices
        self.choice_of: dict[int, int] = {}  # By root, if it has one.
        self.unused: list[Row] = []  # The equations that joined nothing.
        self._shifted: dict[int, tuple[int, int]] = {}  # A variable is another plus a constant,
        self._defined: dict[int, Sum] = {}  # which may in turn be a sum.

    def find(self) -> Steps:
        yield from self._join_at_fixed_distances()
        yield from self._join_by_option()
        yield from self._scale()

    def expand(self, terms: Iterable[tuple[int, int]], constant: int = 0) -> Sum:
        """The sum of coefficient * variable over the terms, and of the constant."""
        total, lower, upper = Sum(constant), self.facts.lower, self.facts.upper
        for a, x in terms:
            if x in self.choices.columns:
                total.add_column(a, *self.choices.columns[x])
            elif lower[x] == upper[x] or x in self.facts.sizes:  # An open size is at its least.
                total.constant += a * lower[x]
            else:
                root, distance = self._shifted.get(x) or (x, 0)
                total.constant += a * distance
                if root in self._defined:
                    total.add(a, self._defined[root])
                else:
                    total.add_root(a, root)
        return total

    def excess(self, row: Row) -> Sum:
        """The left side of a row less its right."""
        return self.expand(zip(row.coefficients, row.variables, strict=True), -row.bound)

    def members(self, roots: list[int]) -> list[list[int]]:
        """For each root, the variables that move with it."""
        found = {root: [root] for root in roots}
        for x in dict.fromkeys([*self._shifted, *self._defined]):
            root = self._shifted.get(x, (x,))[0]
            for each in self._defined[root].roots if root in self._defined else (root,):
                if each != x and each in found:
                    found[each].append(x)
        return [found[root] for root in roots]

    def _join_at_fixed_distances(self) -> Steps:
        links: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)
        for rows in batches(self.facts.equations):
            for row in rows:
                excess = self.excess(row) if row.guard is None else None
                if excess and not excess.columns and (pair := excess.difference()):
                    links[pair[0]].append((pair[1], excess.constant))
                    links[pair[1]].append((pair[0], -excess.constant))
                elif not excess or excess.roots or len(excess.columns) > 1:
                    self.unused.append(row)
            yield 400 * len(rows)
        for firsts in batches(list(links)):
            for first in firsts:
                if first not in self._shifted:
                    distances, reached = {first: 0}, [first]
                    for x in reached:
                        for y, distance in links[x]:
                            if y not in distances:
                                distances[y] = distances[x] + distance
                                reached.append(y)
                    _, zero, root = min(
                        (x not in self.facts.starts, distances[x], x) for x in reached
                    )
                    self._shifted.update({x: (root, distances[x] - zero) for x in reached})
            yield 200 * len(firsts)

    def _join_by_option(self) -> Steps:
        links: defaultdict[int, defaultdict[int, list[_Link]]] = defaultdict(
            lambda: defaultdict(list)
        )
        guarded: defaultdict[int, set[int]] = defaultdict(set)  # The options that tie it.
        for rows in batches(self.unused if self.choices.columns else ()):
            for row in rows:
                excess, guard = self.excess(row), row.guard
                owners = set(excess.columns)
                if guard is not None:
                    owners.add(self.choices.columns.get(variable_of(guard), (0,))[0])
                if len(owners) == 1 and 0 not in owners and (pair := excess.difference()):
                    choice, (x, y) = owners.pop(), pair
                    active = [0 if is_on else None for is_on in self.choices.truths(guard, choice)]
                    excess.add_column(1, choice, active)
                    ahead = _moved(excess.columns[choice], 1, excess.constant)
                    links[choice][x].append(_Link(y, ahead))
                    links[choice][y].append(_Link(x, _moved(ahead, -1, 0)))
                    for end in pair if guard is not None else ():
                        guarded[end].update(k for k, each in enumerate(ahead) if each is not None)
            yield 900 * len(rows)
        for choice, near in links.items():
            for root in sorted(near, key=lambda x: (-len(guarded[x]), x not in self.facts.starts)):
                if root not in self.choice_of and root not in self._defined:
                    self._spread(root, choice, near)
            yield 1000 * len(near)

    def _spread(self, root: int, choice: int, near: dict[int, list[_Link]]) -> None:
        count = self.choices.counts[choice]
        offsets: dict[int, list[int | None]] = {root: [0] * count}
        changed = [root]
        for x in changed:
            for y, distances in near[x]:
                if y not in self.choice_of and y not in self._defined:
                    known = offsets.setdefault(y, [None] * count)
                    for k, (offset, distance) in enumerate(zip(offsets[x], distances, strict=True)):
                        if known[k] is None and offset is not None and distance is not None:
                            known[k] = offset + distance
                            changed += [y] * (changed[-1] != y)
        self.choice_of[root] = choice
        for y, column in offsets.items():
            if y != root:
                self._defined[y] = total = Sum()
                total.roots[root], total.columns[choice] = 1, column

    def _scale(self) -> Steps:
        """Express what is a multiple of another variable, such as a time still left, by that."""
        kept = {root for x in self.facts.starts for root in self.expand([(1, x)]).roots}
        equations, self.unused = self.unused, []
        for rows in batches(equations):
            for row in rows:
                excess = self.excess(row)
                free = [x for x, a in excess.roots.items() if abs(a) == 1 and x not in kept]
                if row.guard is None and len(excess.roots) == 2 and free:
                    self._defined[free[0]] = total = Sum()
                    total.add(-excess.roots.pop(free[0]), excess)
                    kept.update(excess.roots)
                elif excess.roots or len(excess.columns) > 1:
                    self.unused.append(row)
            yield 600 * len(rows)


def _moved(column: Column, scale: int, constant: int) -> Column:
    return [None if value is None else scale * value + constant for value in column]
