"""Cycles of monotonic constraints, decided without going round them (the thesis's section 6.2).

A *node* is a variable `v` or its negation `~v`, and has an upper bound. A row over two variables
gives two *arcs*, each of which bounds one node by another. Propagation along the arcs notes for
each node the arc that set its bound. When those arcs close a cycle, their composition is a row
over one variable, which gives at once the bound that the rounds were heading for, or shows that
there is none.
"""

from __future__ import annotations

from math import gcd

from fdcore.exact.rows import Box, Infeasible, Row, narrow
from fdcore.exact.steps import in_time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

Arc = tuple[int, int, int, int, int]  # (a, target, b, source, c): a*target <= b*source + c.

_FEWEST_ROUNDS = 12
_MOST_RELAXATIONS = 100_000  # Beyond the fewest rounds.
_LONGEST_GAIN = 8192  # In bits. A cycle whose coefficients multiply to more is left alone.


def settle(rows: Iterable[Row], box: Box, deadline: float | None = None) -> bool:
    """Narrow the box by rows `<=` of two variables. Returns whether it reached a fixed point."""
    graph = _Graph(rows, box, deadline)
    rounds = max(_FEWEST_ROUNDS, _MOST_RELAXATIONS // (2 * len(graph.arcs) + 1))
    # With unit coefficients, as many rounds as nodes always suffice, as for Bellman and Ford.
    for _ in range(min(rounds, len(graph.upper) + _FEWEST_ROUNDS)):
        if is_settled := graph.relax():
            break
        graph.follow_parents()
    for node, bound in graph.upper.items():
        narrow(box, max(node, ~node), 1 if node >= 0 else -1, bound)
    return is_settled


class _Graph:
    def __init__(self, rows: Iterable[Row], box: Box, deadline: float | None) -> None:
        self._deadline = deadline
        self.arcs: list[Arc] = []
        self.upper: dict[int, int] = {}
        for terms, bound in in_time(rows, deadline):
            for variable in terms:
                self.upper[variable], self.upper[~variable] = box[variable][1], -box[variable][0]
            (p, a), (q, b) = ((x, a) if a > 0 else (~x, -a) for x, a in terms.items())
            self.arcs += (a, p, b, ~q, bound), (b, q, a, ~p, bound)
        self.leaving: dict[int, list[Arc]] = {node: [] for node in self.upper}
        self.parents: dict[int, Arc] = {}
        for arc in in_time(self.arcs, deadline):
            a, target, b, source, c = arc
            self.leaving[source].append(arc)
            # An arc that is tight has probably just set the bound, so a long cycle shows at once.
            if (b * self.upper[source] + c) // a == self.upper[target]:
                self.parents[target] = arc

    def relax(self) -> bool:
        """Propagate for about two passes over the arcs. Returns whether nothing is left to do."""
        queue = list(self.upper)
        waiting = set(queue)
        allowance = 2 * len(self.arcs)
        for node in in_time(queue, self._deadline):
            if allowance < 0:
                return False
            waiting.remove(node)
            allowance -= len(self.leaving[node])
            for arc in self.leaving[node]:
                if self._apply(arc) and arc[1] not in waiting:
                    waiting.add(arc[1])
                    queue.append(arc[1])
        return True

    def follow_parents(self) -> None:
        """Close each cycle of parents, and pass the bounds down the trees that hang from it."""
        done: set[int] = set()
        for node in in_time(self.upper, self._deadline):
            path: list[Arc] = []
            place: dict[int, int] = {}
            while node in self.parents and node not in done:
                done.add(node)
                place[node] = len(path)
                path.append(self.parents[node])
                node = path[-1][3]
            if node in place:
                self._close(path[place[node] :])
            for arc in reversed(path):
                self._apply(arc)

    def _apply(self, arc: Arc) -> bool:
        a, target, b, source, c = arc
        bound = (b * self.upper[source] + c) // a
        if bound >= self.upper[target]:
            return False
        if bound + self.upper[~target] < 0:
            raise Infeasible
        self.upper[target] = bound
        self.parents[target] = arc
        return True

    def _close(self, cycle: Sequence[Arc]) -> None:
        """Each arc's source is the next one's target, and the last leads back to the first."""
        a, node, b, _, c = cycle[0]
        for next_a, _, next_b, _, next_c in in_time(cycle[1:], self._deadline):
            a, b, c = a * next_a, b * next_b, b * next_c + c * next_a
            common = gcd(a, b)
            a, b, c = a // common, b // common, c // common
            if a.bit_length() + b.bit_length() > _LONGEST_GAIN:
                return
        box = {node: (-self.upper[~node], self.upper[node])}
        if a != b:
            narrow(box, node, a - b, c)
        elif c < 0:
            raise Infeasible
        low, high = box[node]
        if len(cycle) == 2:
            high = _highest_supported(cycle[0], cycle[1], low, high)
        self.upper[~node], self.upper[node] = -low, high


def _highest_supported(there: Arc, back: Arc, low: int, high: int) -> int:
    """The greatest p in low..high for which an integer q lies between the two arcs.

    Nearly parallel lines leave a real q for each such p, but can miss the integers for as long as
    their coefficients are large. So count the integer points between them, and bisect.
    """
    a, _, b, _, c = there  # q >= (a*p - c) / b
    back_a, _, back_b, _, back_c = back  # q <= (back_b*p + back_c) / back_a

    def points_from(p: int) -> int:
        count = high - p + 1
        tops = _sum_of_floors(count, back_b, back_b * p + back_c, back_a)
        return tops + _sum_of_floors(count, -a, c - a * p, b) + count

    if points_from(high):
        return high
    if not points_from(low):
        raise Infeasible
    empty = high
    while empty - low > 1:
        middle = (low + empty) // 2
        low, empty = (middle, empty) if points_from(middle) else (low, middle)
    return low


def _sum_of_floors(count: int, slope: int, offset: int, divisor: int) -> int:
    """The sum of (slope*i + offset) // divisor for i in range(count), in Euclid's time."""
    total = 0
    while count:
        whole_slope, slope = divmod(slope, divisor)
        whole_offset, offset = divmod(offset, divisor)
        total += whole_slope * (count * (count - 1) // 2) + whole_offset * count
        # What is left counts the points under a line: count them along the other axis.
        count, offset = divmod(slope * count + offset, divisor)
        slope, divisor = divisor, slope
    return total
