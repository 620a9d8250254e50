"""Reads the rows that put a distance between two variables, always or under a condition."""

from __future__ import annotations

from collections import defaultdict

from fdcore.exact.steps import OutOfTime
from fdcore.problem.flat import RESOURCES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Iterator, Sequence
    from typing import TypeVar

    from fdcore.problem.flat import Constraint, Problem

    Ints = Sequence[int]
    Item = TypeVar("Item")

LARGEST = 1 << 40  # Of a lag, or of a number in a row that is made from lags.
_SAMPLES, _FEWEST_ROWS = 300, 4


def has_lags(problem: Problem) -> bool:
    """Whether it has a resource, or a fair share of conditional rows on two wide variables."""
    constraints, lower, upper = problem.constraints, problem.lower, problem.upper
    if problem.of_kinds({*RESOURCES, "no_overlap_2d"}):
        return True
    sample = constraints[:: (len(constraints) // _SAMPLES) | 1]
    rows = [each for each in sample if each[0].startswith("linear") and len(each[2]) <= 3]
    found = 0
    for _, weights, xs, _, _, guard in rows:
        wide = {a for a, x in zip(weights, xs, strict=True) if upper[x] - lower[x] > 3}
        found += wide >= {1, -1} and (guard is not None or len(xs) == 3)
    return found > len(sample) // 50 + _FEWEST_ROWS


class Lags:
    """A *lag* (x, y): c says that y >= x + c. Its variables are those that views are taken of."""

    def __init__(self, problem: Problem, must_stop: Callable[[], bool] | None) -> None:
        self.problem, self._must_stop = problem, must_stop
        self.views: dict[int, tuple[int, int, int]] = {}
        self.by_guard: defaultdict[int | None, dict[tuple[int, int], int]] = defaultdict(dict)
        self.clauses: list[Ints] = []
        self.exactly_ones: list[Ints] = []
        self.resources: list[int] = []  # Their places among the constraints.
        self.packings: list[Constraint] = []
        self._read()

    def paced(self, items: Iterable[Item]) -> Iterator[Item]:
        for count, item in enumerate(items):
            if not count & 1023 and self._must_stop is not None and self._must_stop():
                raise OutOfTime
            yield item

    def _read(self) -> None:
        constraints = self.problem.constraints
        for constraint in constraints:
            if constraint[0] == "view":
                self.views[constraint[1]] = constraint[2:]
        for place, constraint in enumerate(self.paced(constraints)):
            match constraint:
                case ["linear" | "linear_reif" as kind, weights, xs, relation, bound, guard]:
                    if len(xs) <= 3 and relation != "!=":
                        self._read_row(weights, xs, bound, guard)
                        if relation == "==":
                            self._read_row([-a for a in weights], xs, -bound, guard)
                        elif kind == "linear_reif":
                            self._read_row([-a for a in weights], xs, -bound - 1, ~guard)
                    is_one = relation == "==" and bound == 1 and guard is None
                    if is_one and set(weights) == {1} and all(map(self.is_boolean, xs)):
                        self.exactly_ones.append(xs)
                case ["clause", literals]:
                    self.clauses.append(literals)
                case ["max", xs, z]:
                    for x in xs:
                        self._read_row((1, -1), (x, z), 0, None)
                case ["no_overlap_2d", *_]:
                    self.packings.append(constraint)
                case [kind, *_] if kind in RESOURCES:
                    self.resources.append(place)

    def is_boolean(self, x: int) -> bool:
        return self.problem.lower[x] >= 0 and self.problem.upper[x] <= 1

    def shifted(self, x: int) -> tuple[int, int]:
        scale, other, offset = self.views.get(x, (0, 0, 0))
        return (other, offset) if scale == 1 else (x, 0)

    def _read_row(self, weights: Ints, xs: Ints, bound: int, guard: int | None) -> None:
        """A third variable counts at its least, or is a guard if it is a Boolean."""
        if len(xs) == 3:
            lower, upper = self.problem.lower, self.problem.upper
            terms = sorted(zip(weights, xs, strict=True), key=lambda t: upper[t[1]] - lower[t[1]])
            weight, x = terms.pop(0)
            bound -= weight * (lower[x] if weight > 0 else upper[x])
            if guard is None and (lower[x], upper[x]) == (0, 1):
                bound, guard = bound - abs(weight), x if weight > 0 else ~x
            weights, xs = zip(*terms, strict=True)
        if len(xs) == 2 and weights[0] * weights[1] == -1:
            (x, ahead), (y, behind) = map(self.shifted, xs if weights[0] > 0 else xs[::-1])
            lags, lag = self.by_guard[guard], ahead - behind - bound
            if x != y and abs(lag) < LARGEST:
                lags[x, y] = max(lag, lags.get((x, y), lag))
