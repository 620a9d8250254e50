"""States each kind of flat constraint as nodes of the graph that local search walks."""

from __future__ import annotations

from itertools import combinations
from math import prod
from operator import mul

from fdcore.problem.checking import holds
from fdcore.problem.flat import ranges_of
from fdcore.search.jump._network import GAP, Network

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

    from fdcore.problem.flat import Constraint, Ranges

    Ints = Sequence[int]
    Slot = int | tuple[int, ...]

_AT_MOST_ONE = (-GAP, 1)
_ANY = (-GAP, GAP)
_SLOTS_PER_VARIABLE = 16  # A tally over a wider span would be mostly empty.
_MOST_PAIRWISE = 100
_MOST_SCANNED = 200_000  # Cells or transitions for each move. More would outlast the time limit.
_FEWEST_TALLIED = 4  # Literals `x == v` of one variable.


class Translation:
    """A network for some constraints. Those that it has no nodes for end in `left_out`."""

    def __init__(self, lower: Ints, upper: Ints, ranges: dict[int, Ranges]) -> None:
        self.lower, self.upper = lower, upper
        self.network = Network(lower, upper, ranges)
        self.left_out: list[Constraint] = []

    def add_all(self, constraints: Iterable[Constraint]) -> None:
        others = self.network.add_rows(self._simplify_literals(constraints))
        for constraint in self._merge_counts(others):
            kind = constraint[0]
            if kind in ("times", "div", "mod", "floor_div", "floor_mod", "pow"):
                self.network.add_function(kind, None, constraint[1:3], 0, constraint[3])
            elif not hasattr(self, "_" + kind) or not getattr(self, "_" + kind)(*constraint[1:]):
                self.left_out.append(constraint)

    def _span(self, xs: Ints) -> range:
        return range(min(self.lower[x] for x in xs), max(self.upper[x] for x in xs) + 1)

    def _narrow_span(self, xs: Ints) -> range | None:
        span = self._span(xs)
        return span if span.stop - span.start <= _SLOTS_PER_VARIABLE * len(xs) + 256 else None

    def _merge_counts(self, constraints: list[Constraint]) -> list[Constraint]:
        """Counts of constants among the same variables need only one tally."""
        others = []
        by_scope: dict[tuple[int, ...], list[tuple[int, int]]] = {}
        for row in constraints:
            if row[0] == "count" and self.lower[row[2]] == self.upper[row[2]]:
                by_scope.setdefault(tuple(row[1]), []).append((self.lower[row[2]], row[3]))
            else:
                others.append(row)
        for xs, pairs in by_scope.items():
            others.append(("global_cardinality", xs, *zip(*pairs, strict=True), False))
        return others

    def _as_equation(self, row: Constraint) -> Constraint:
        """For a literal of a variable with two values, so that either may define the other."""
        x, literal = row[2][0], row[5]
        b, low = max(literal, ~literal), self.lower[x]
        at_low, at_high = (int(holds(row, {x: value, b: 1})) for value in (low, low + 1))  # type: ignore[arg-type]
        slope = at_high - at_low
        return "linear", (1, -slope), (b, x), "==", at_low - slope * low, None

    def _simplify_literals(self, constraints: Iterable[Constraint]) -> list[Constraint]:
        """The literals `x == v` of a variable with many become a tally: a move changes only two."""
        others = []
        by_variable: dict[int, dict[int, Constraint]] = {}
        for row in constraints:
            if row[0] != "linear_reif" or len(row[2]) != 1:
                others.append(row)
                continue
            x, is_equality = row[2][0], row[3] != "<=" and row[1][0] == 1
            if self.upper[x] - self.lower[x] == 1 and x != max(row[5], ~row[5]):
                others.append(self._as_equation(row))
            elif is_equality and row[4] not in by_variable.setdefault(x, {}):
                by_variable[x][row[4]] = row
            else:
                others.append(row)
        for x, rows in by_variable.items():
            values = range(min(rows), max(rows) + 1)
            if len(rows) < _FEWEST_TALLIED or values.stop - values.start > 4 * len(rows):
                others += rows.values()
                continue
            slots: list[Slot] = [_ANY] * len(values)
            for value, row in rows.items():
                slots[value - values.start] = (1, GAP, row[5] if row[3] == "==" else ~row[5])
            self.network.add_tally([x], [1], values.start, slots)
        return others

    # Each of the methods below says whether it could state its constraint.

    def _abs(self, x: int, z: int) -> bool:
        self.network.add_function("abs", (1,), (x,), 0, z)
        return True

    def _max(self, xs: Ints, z: int, kind: str = "max") -> bool:
        if xs:
            self.network.add_function(kind, None, xs, 0, z)
        return bool(xs)

    def _min(self, xs: Ints, z: int) -> bool:
        return self._max(xs, z, "min")

    def _element(self, index: int, first: int, values: Ints, z: int) -> bool:
        self.network.add_function("element", (1,), (index,), -first, z, values)
        return True

    def _var_element(self, index: int, first: int, xs: Ints, z: int) -> bool:
        self.network.add_function("var_element", None, (index, *xs), 0, z, (first,))
        return abs(first) < GAP // 4

    def _all_different(self, xs: Ints, _strength: str) -> bool:
        return self._all_different_except(xs, ())

    def _all_different_except(self, xs: Ints, exempt: Ints) -> bool:
        if len(xs) < 2:
            return True
        span = self._narrow_span(xs)
        if span is not None:
            slots: list[Slot] = [_AT_MOST_ONE] * len(span)
            for value in exempt:
                if value in span:
                    slots[value - span.start] = _ANY
            is_permutation = not exempt and len(xs) <= len(span) < 3 * len(xs) // 2
            self.network.add_tally(xs, [1] * len(xs), span.start, slots, is_permutation)
            return True
        if exempt or len(xs) > _MOST_PAIRWISE:
            return False
        self.network.add_rows(("linear", (1, -1), xy, "!=", 0, None) for xy in combinations(xs, 2))
        return True

    def _inverse(self, fs: Ints, fs_first: int, gs: Ints, gs_first: int) -> bool:
        if len(fs) != len(gs):
            return False
        # The weights must be positive, so they count from 1.
        self.network.add_tally(fs, range(1, len(fs) + 1), gs_first, gs, start=fs_first - 1)
        self._keep_within(fs, [(gs_first, gs_first + len(gs) - 1)])
        return self._all_different_except(fs, ())

    def _keep_within(self, xs: Ints, ranges: Ranges) -> None:
        self.network.add_rows(
            ("member", x, ranges, None)
            for x in xs
            if not any(low <= self.lower[x] and self.upper[x] <= high for low, high in ranges)
        )

    def _count(self, xs: Ints, y: int, n: int) -> bool:
        self.network.add_function("count", None, (y, *xs), 0, n)
        return True

    def _global_cardinality(self, xs: Ints, values: Ints, counts: Ints, closed: bool) -> bool:
        if closed:
            self._keep_within(xs, ranges_of(values))
        ones, by_value = [1] * len(xs), dict(zip(values, counts, strict=False))
        if values and len(by_value) == len(values) > (max(values) - min(values)) // 4:
            slots = [by_value.get(value, _ANY) for value in range(min(values), max(values) + 1)]
            self.network.add_tally(xs, ones, min(values), slots)
        else:
            for value, count in zip(values, counts, strict=False):
                self.network.add_tally(xs, ones, value, [count])
        return True

    def _n_values(self, xs: Ints, n: int) -> bool:
        span = self._narrow_span(xs) if xs else range(0)
        if span is None:
            return False
        used = [self.network.add_variable(0, 1) for _ in span]
        self.network.add_tally(xs, [1] * len(xs), span.start, [(1, GAP, u) for u in used])
        self.network.add_function("sum", [1] * len(used), used, 0, n)
        return True

    def _bin_packing(self, loads: Ints, first: int, bins: Ints, weights: Ints) -> bool:
        self._keep_within(bins, [(first, first + len(loads) - 1)] if loads else [])
        self.network.add_tally(bins, weights, first, loads)
        return True

    def _table(self, xs: Ints, rows: Sequence[Ints]) -> bool:
        rows = self._possible(xs, rows)
        if not rows or not xs:
            return bool(rows)
        if self._look_up(xs[:-1], rows, xs[-1]) or self._look_up(xs, rows, None):
            return True
        return self._scan("table", xs, rows)

    def _forbidden(self, xs: Ints, rows: Sequence[Ints]) -> bool:
        rows = self._possible(xs, rows)
        if not rows or not xs:
            return not rows
        return self._look_up(xs, rows, None, is_allowed=False) or self._scan("forbidden", xs, rows)

    def _scan(self, kind: str, xs: Ints, rows: Sequence[Ints]) -> bool:
        if len(xs) * len(rows) > _MOST_SCANNED:
            return False
        self.network.add_function(kind, None, xs, 0, None, [v for row in rows for v in row])
        return True

    def _possible(self, xs: Ints, rows: Sequence[Ints]) -> Sequence[Ints]:
        for k, x in enumerate(xs):
            low, high = self.lower[x], self.upper[x]
            rows = [row for row in rows if low <= row[k] <= high]
        return rows

    def _look_up(
        self, keys: Ints, rows: Sequence[Ints], result: int | None, is_allowed: bool = True
    ) -> bool:
        """State a table as an array, if that is small and the keys determine the result."""
        sizes = [self.upper[x] - self.lower[x] + 1 for x in keys]
        if not keys or prod(sizes) > 16 * len(rows) + 64:
            return False
        strides = [prod(sizes[k + 1 :]) for k in range(len(keys))]
        start = sum(stride * self.lower[x] for stride, x in zip(strides, keys, strict=False))
        cells = [GAP if is_allowed else 0] * prod(sizes)
        for row in rows:
            place = sum(map(mul, strides, row)) - start
            if result is None:
                cells[place] = 0 if is_allowed else GAP
            elif cells[place] in (GAP, row[-1]):
                cells[place] = row[-1]
            else:
                return False
        self.network.add_function("element", strides, keys, -start, result, cells)
        return True

    def _regular(self, xs: Ints, transitions: Sequence[Ints], start: int, accepting: Ints) -> bool:
        if not xs:
            return start in accepting
        if len(xs) * len(transitions) > _MOST_SCANNED:
            return False
        states = {start: 0}
        arcs: list[int] = []
        for state, symbol, after in transitions:
            arcs += states.setdefault(state, len(states)), symbol
            arcs.append(states.setdefault(after, len(states)))
        final = set(accepting)
        data = [len(states), 0, *(state in final for state in states), *arcs]
        self.network.add_function("regular", None, xs, 0, None, data)
        return True

    def _lex(self, xs: Ints, ys: Ints, strict: bool) -> bool:
        is_tie_wrong = strict if len(xs) == len(ys) else len(xs) > len(ys)
        pairs = [x for pair in zip(xs, ys, strict=False) for x in pair]
        if pairs:
            self.network.add_function("lex", None, pairs, 0, None, (is_tie_wrong,))
        return bool(pairs) or not is_tie_wrong
