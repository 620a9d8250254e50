"""The variables of a flat problem that the choice of arcs determines."""

from __future__ import annotations

from math import inf

from fdcore.problem.checking import holds

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator, Sequence

    from fdcore.problem.flat import Constraint
    from fdcore.search.context import Context
    from fdcore.search.tours._matrix import Matrix

    Ints = Sequence[int]
    Alias = tuple[int, int, int]  # A variable, its scale and an offset.


class Arcs:
    """What is known of one circuit, subcircuit or routes constraint. All keys are roots of aliases.

    flags:      a Boolean for one arc: the tail, the head, and its value if that is used.
    functions:  a variable that one node's successor determines: the tail, and its value by head.
    lookups:    a variable that a successor picks from others: the tail, and those others by head.
    """

    def __init__(self, context: Context, tour: Constraint, costs: Matrix) -> None:
        self.lower, self.upper = context.lower, context.upper
        self.tour, self.costs, self.size = tour, costs, costs.size
        self.hub: int | None = None  # A depot that many arcs may leave.
        self.flags: dict[int, tuple[int, int, int]] = {}
        self.functions: dict[int, tuple[int, Ints]] = {}
        self.lookups: dict[int, tuple[int, Ints]] = {}
        self._aliases: dict[int, Alias] = {}
        self._literals: dict[tuple[int, int], int] = {}
        self._successors: set[int] = set() if tour[0] == "routes" else set(tour[1])
        self._ranges = context.problem.ranges

    # Aliases

    def resolve(self, x: int) -> Alias:
        scale, offset = 1, 0
        while x in self._aliases:
            x, inner_scale, inner_offset = self._aliases[x]
            scale, offset = scale * inner_scale, offset + scale * inner_offset
        return x, scale, offset

    def resolve_sum(self, coefficients: Ints, xs: Ints) -> tuple[dict[int, int], int]:
        """The coefficients of the roots that are not fixed, and a constant."""
        terms: dict[int, int] = {}
        constant, lower, upper = 0, self.lower, self.upper
        for coefficient, x in zip(coefficients, xs, strict=True):
            if lower[x] == upper[x]:
                constant += coefficient * lower[x]
            elif x in self._aliases:
                root, scale, offset = self.resolve(x)
                terms[root] = terms.get(root, 0) + coefficient * scale
                constant += coefficient * offset
            else:
                terms[x] = terms.get(x, 0) + coefficient
        return terms, constant

    def read_aliases(self, constraints: Iterable[Constraint]) -> None:
        for row in constraints:
            if row[0] == "view":
                self._equate((1, -row[2]), (row[1], row[3]), row[4])
            elif row[0] == "linear" and row[3] == "==" and row[5] is None and len(row[2]) == 2:
                self._equate(row[1], row[2], row[4])

    def _equate(self, coefficients: Ints, xs: Ints, bound: int) -> None:
        terms, constant = self.resolve_sum(coefficients, xs)
        if len(terms) == 2:
            for x, y in sorted(terms, reverse=True), sorted(terms):
                if abs(terms[x]) == 1 and terms[y] and x not in self._successors:
                    self._aliases[x] = y, -terms[y] * terms[x], (bound - constant) * terms[x]
                    return

    # The arcs themselves

    def read_tour(self) -> Iterator[int]:
        """Like all that follow, it yields its work now and then."""
        costs, size = self.costs, self.size
        if self.tour[0] == "routes":
            yield from self._read_routes(*self.tour[1:5])
            return
        kind, successors, first = self.tour
        values = range(first, first + size)
        for tail, x in enumerate(successors):
            self._add_function(x, tail, values)
            ranges = self._ranges.get(x, ())
            for k in range(1, len(ranges)):
                for value in range(
                    max(ranges[k - 1][1] + 1, first), min(ranges[k][0], values.stop)
                ):
                    costs.set(tail, value - first, inf)
            if kind == "circuit":
                costs.set(tail, tail, inf)
            yield 5 * size

    def _read_routes(self, tails: Ints, heads: Ints, literals: Ints, depot: int) -> Iterator[int]:
        self.hub = depot
        for tail in range(self.size):
            self.costs.add_row(tail, [inf] * self.size, 1)
        for k, (tail, head, literal) in enumerate(zip(tails, heads, literals, strict=True)):
            x, used = max(literal, ~literal), int(literal >= 0)
            is_possible = self.lower[x] <= used <= self.upper[x]
            if is_possible and not tail == head == depot and (tail, head) not in self._literals:
                self._literals[tail, head] = literal
                self.costs.set(tail, head, 0)
                self._add_flag(x, tail, head, used)
            if not k % 1024:
                yield 100_000
        self.costs.set(depot, depot, 0)  # An empty route.

    def _add_flag(self, x: int, tail: int, head: int, used: int) -> None:
        if self.lower[x] != self.upper[x]:
            root, scale, offset = self.resolve(x)
            self.flags.setdefault(root, (tail, head, (used - offset) * scale))
        elif self.lower[x] != used:
            self.costs.set(tail, head, inf)
        elif tail != self.hub:
            self.costs.forbid_outside(tail, range(self.size), head, head)

    def _add_function(self, x: int, tail: int, values: Sequence[int]) -> None:
        self.costs.forbid_outside(tail, values, self.lower[x], self.upper[x])
        root, scale, offset = self.resolve(x)
        if (scale, offset) != (1, 0):
            values = [(value - offset) // scale for value in values]
        self.functions.setdefault(root, (tail, values))

    def function_of(self, x: int) -> tuple[int, Ints] | None:
        root, scale, offset = self.resolve(x)
        if root not in self.functions or (scale, offset) == (1, 0):
            return self.functions.get(root)
        tail, values = self.functions[root]
        if isinstance(values, range):
            start, step = scale * values.start + offset, scale * values.step
            return tail, range(start, start + step * self.size, step)
        return tail, [scale * value + offset for value in values]

    # What follows from them

    def read_definition(self, row: Constraint) -> int:
        """Note what a constraint derives from one successor, if anything. Returns the work."""
        kind = row[0]
        if kind == "linear_reif" and len(row[2]) == 1:
            x = row[2][0]
        elif kind in ("element", "var_element", "member_reif"):
            x = row[1]
        else:
            return 10
        if (function := self.function_of(x)) is None:
            return 40
        tail, values = function
        if kind == "element":
            self._add_function(row[4], tail, self._picked(row[3], row[2], tail, values))
        elif kind == "var_element":
            self._add_lookup(row[4], tail, self._picked(row[3], row[2], tail, values))
        elif kind == "member_reif" or not self._add_equality(row, tail, values):
            literal = max(row[-1], ~row[-1])
            truths = [int(holds(row, {x: value, literal: 1})) for value in values]  # type: ignore[arg-type]
            self._add_function(literal, tail, truths)
            return 200 * self.size
        return 100 if kind == "linear_reif" else 8 * self.size

    def _picked(self, items: Ints, first: int, tail: int, indices: Ints) -> Ints:
        """The items by head."""
        start = indices[0] - first
        if indices == range(indices[0], indices[0] + self.size) and start >= 0:
            row = items[start : start + self.size]
            if len(row) == self.size:
                return row
        self.costs.forbid_outside(tail, indices, first, first + len(items) - 1)
        return [items[min(max(index - first, 0), len(items) - 1)] for index in indices]

    def _add_lookup(self, z: int, tail: int, xs: Ints) -> None:
        if all(self.lower[x] == self.upper[x] for x in xs):
            self._add_function(z, tail, [self.lower[x] for x in xs])
        else:
            self.lookups.setdefault(z, (tail, xs))

    def _add_equality(self, row: Constraint, tail: int, values: Ints) -> bool:
        _, (coefficient,), _, relation, bound, literal = row
        if relation == "<=" or abs(coefficient) != 1 or not isinstance(values, range):
            return False
        if bound * coefficient in values:
            used = (literal >= 0) == (relation == "==")
            self._add_flag(max(literal, ~literal), tail, values.index(bound * coefficient), used)
        return True

    def add_term(self, amounts: Matrix, x: int, coefficient: int) -> int | None:
        """Spread a term over the arcs, and return the constant that is left. None if it cannot."""
        if x in self.flags:
            tail, head, used = self.flags[x]
            unused = self.lower[x] + self.upper[x] - used
            amounts.add(tail, head, coefficient * (used - unused))
            return coefficient * unused
        if x in self.functions:
            amounts.add_row(*self.functions[x], coefficient)
            return 0
        return None

    # Solutions

    def values_for(self, depots: Ints, routes: list[list[int]]) -> dict[int, int]:
        """The values that say which arcs are used."""
        arcs: list[tuple[int, int]] = []
        for k, route in enumerate(routes):
            if route or self.hub is None:
                arcs += zip(
                    [depots[k], *route], [*route, depots[(k + 1) % len(depots)]], strict=True
                )
        left_out = set(range(self.size)) - {tail for tail, _ in arcs} - {self.hub}
        arcs += [(node, node) for node in sorted(left_out)]
        if self.hub is None:
            return {self.tour[1][tail]: self.tour[2] + head for tail, head in arcs}
        return {max(b, ~b): int(b >= 0) for b in map(self._literals.__getitem__, arcs)}

    def routes_in(self, depots: Ints, solution: Ints) -> list[list[int]] | None:
        """None if the solution does not pass the depots in their order."""
        if self.hub is None:
            arcs = [(tail, solution[x] - self.tour[2]) for tail, x in enumerate(self.tour[1])]
        else:
            pairs = self._literals.items()
            arcs = [arc for arc, b in pairs if (solution[b] if b >= 0 else not solution[~b])]
        after, is_depot = dict(arcs), set(depots).__contains__
        starts = [head for tail, head in arcs if tail == self.hub]
        routes: list[list[int]] = []
        for node in [after[depot] for depot in depots] if self.hub is None else starts:
            routes.append([])
            while not is_depot(node) and node in after:
                routes[-1].append(node)
                node = after[node]
            if len(routes) > len(depots) or node != depots[len(routes) % len(depots)]:
                return None
        return routes
