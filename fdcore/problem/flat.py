"""The flat problem: the plain data that every front end produces and the store loads.

A *variable* is an index. A constant is a fixed variable. A *literal* is a variable over 0..1
(`v`: it is 1) or its complement (`~v`: it is 0). A *guard* is a literal that implies the
constraint, or None. *Ranges* are sorted, disjoint `(low, high)` pairs with both ends included.
`first` is the index of an array's first item. A variable may occur any number of times, and any
list may be empty. A constraint is a tuple, and is never changed once added:

    ("view", y, scale, x, offset)        y = scale*x + offset, sharing x's domain under any options
    ("linear", coefficients, xs, relation, bound, guard)       relation is "<=", "==" or "!="
    ("linear_reif", coefficients, xs, relation, bound, literal)        literal <-> the row
    ("member", x, ranges, guard)
    ("member_reif", x, ranges, literal)
    ("clause", literals)                 at least one holds
    ("and", literals, literal)           literal <-> all hold
    ("xor", literals)                    an odd number hold
    ("times", x, y, z)
    ("div", x, y, z), ("mod", x, y, z)   truncating; y = 0 has no solution
    ("floor_div", x, y, z), ("floor_mod", x, y, z)     as in Python; y = 0 has no solution
    ("pow", x, y, z)                     0^0 = 1; for y < 0, z = 1 div x^-y
    ("abs", x, z)
    ("max", xs, z), ("min", xs, z)       no solution if xs is empty
    ("element", index, first, values, z)               values are integers
    ("var_element", index, first, xs, z)
    ("all_different", xs, strength)      "auto", "value", "bounds" or "domain"
    ("all_different_except", xs, values)
    ("table", xs, rows), ("forbidden", xs, rows)       rows are tuples of integers
    ("regular", xs, transitions, start, accepting)     deterministic (state, symbol, next) triples
    ("inverse", fs, fs_first, gs, gs_first)            fs[i] = j <-> gs[j] = i
    ("circuit", successors, first)       no self-loops
    ("subcircuit", successors, first)    a self-loop leaves the node out
    ("routes", tails, heads, literals, depot, demands, capacity)       see below
    ("cumulative", starts, durations, demands, capacity)       the last three are made >= 0
    ("no_overlap", starts, durations, strict)          strict: no empty task inside another
    ("no_overlap_2d", xs, ys, widths, heights, strict) sizes and durations are made >= 0
    ("optional_cumulative", starts, durations, demands, presences, capacity)
    ("optional_no_overlap", starts, durations, presences, strict, setups)
    ("reservoir", times, changes, presences, low, high)
    ("global_cardinality", xs, values, counts, closed) closed: no other value occurs
    ("count", xs, y, n)                  n of xs equal y
    ("n_values", xs, n)
    ("bin_packing", loads, first, bins, weights)       weights are integers >= 0
    ("lex", xs, ys, strict)              as Python compares tuples
    ("value_precede", values, xs)        each value first occurs after the one before it has
    ("sort", xs, ys)                     ys holds the values of xs in increasing order
    ("predicate", function, xs)          function(*values) is true
    ("propagator", function, xs)         a propagator written in Python

*Presences* are literals, and an absent task or event is left out, though its sizes are >= 0 too.
`setups` is None or a matrix of integers >= 0: with the tasks in order of (start, end, index), j
starts at least `setups[i][j]` after the end of the task i directly before it. Unless `strict`,
empty tasks are left out. A reservoir's level is the sum of the integer changes up to and including
a time. It lies within the integers low..high at every time, so also at first, when it is 0.

In `routes`, literal k says that the arc tails[k] -> heads[k] is used. The nodes are 0..n - 1, as
far as the depot, the arcs or the demands reach. Each other node than the depot has one arc in and
one out: a loop, which leaves it out, or part of a tour through the depot. A loop at the depot is
free. `demands` and `capacity` are both None, or integers >= 0: then no tour's demands, the depot's
aside, add up to more than the capacity.
"""

from __future__ import annotations

from fdcore.errors import ModelError

TYPE_CHECKING = False  # Importing `typing` would cost every run of fzn-fdcore its load time.
if TYPE_CHECKING:
    from collections.abc import Container, Iterable, Sequence
    from typing import Any

    Constraint = tuple[Any, ...]
    Ranges = Sequence[tuple[int, int]]
else:
    Constraint, Ranges = tuple, list

LIMIT = 2**62 - 1
RESOURCES = frozenset(("no_overlap", "optional_no_overlap", "cumulative", "optional_cumulative"))


class Problem:
    """Variables and constraints. It only grows, except through `truncate`."""

    __slots__ = ("_constants", "constraints", "lower", "ranges", "upper")

    def __init__(self) -> None:
        self.lower: list[int] = []
        self.upper: list[int] = []
        self.ranges: dict[int, Ranges] = {}  # Only for the variables that have holes.
        self.constraints: list[Constraint] = []  # Or what `packed` makes of it.
        self._constants: dict[int, int] = {}

    def add_variable(self, low: int, high: int) -> int:
        """Add a variable over low..high. If that is empty, the problem has no solution."""
        if low > high:
            self.constraints.append(("clause", ()))
            low = high = 0
        if low < -LIMIT or high > LIMIT:
            raise ModelError(f"the domain {low}..{high} passes the limit of ±(2^62 - 1)")
        self.lower.append(low)
        self.upper.append(high)
        return len(self.lower) - 1

    def add_variable_over(self, ranges: Ranges) -> int:
        if not ranges:
            return self.add_variable(1, 0)
        variable = self.add_variable(ranges[0][0], ranges[-1][1])
        if len(ranges) > 1:
            self.ranges[variable] = ranges
        return variable

    def constant(self, value: int) -> int:
        variable = self._constants.get(value)
        if variable is None:
            variable = self._constants[value] = self.add_variable(value, value)
        return variable

    def add(self, *constraint: Any) -> None:
        self.constraints.append(constraint)

    def domain(self, variable: int) -> Ranges:
        return self.ranges.get(variable) or ((self.lower[variable], self.upper[variable]),)

    def of_kinds(self, kinds: Container[str], end: int | None = None) -> list[Constraint]:
        """Those before `end` that have one of these kinds, of which "linear" must not be one."""
        constraints: Any = self.constraints if end is None else self.constraints[:end]
        candidates = constraints if type(constraints) is list else constraints.unpacked()
        return [each for each in candidates if each[0] in kinds]

    def mark(self) -> tuple[int, int]:
        return len(self.lower), len(self.constraints)

    def truncate(self, mark: tuple[int, int]) -> None:
        """Forget everything added since `mark` was taken."""
        variables, constraints = mark
        del self.constraints[constraints:]
        while len(self.lower) > variables:
            low, _, variable = self.lower.pop(), self.upper.pop(), len(self.lower)
            self.ranges.pop(variable, None)
            if self._constants.get(low) == variable:
                del self._constants[low]

    def copy(self) -> Problem:
        other = Problem()
        other.lower, other.upper = self.lower.copy(), self.upper.copy()
        other.ranges, other._constants = self.ranges.copy(), self._constants.copy()
        other.constraints = self.constraints.copy()
        return other


def packed(constraints: list[Constraint]) -> list[Constraint]:
    """A stand-in for the list, which holds short rows in far less memory and is slower to read."""
    if type(constraints) is not list:
        return constraints
    from fdcore.problem._packed import PackedList

    return PackedList(constraints)  # type: ignore[return-value]


def ranges_of(values: Iterable[int]) -> list[tuple[int, int]]:
    """The fewest ranges that hold exactly these values."""
    ranges: list[tuple[int, int]] = []
    for value in sorted(set(values)):
        if ranges and ranges[-1][1] == value - 1:
            ranges[-1] = (ranges[-1][0], value)
        else:
            ranges.append((value, value))
    return ranges
