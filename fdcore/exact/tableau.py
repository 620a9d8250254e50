"""The exact range of each variable over the real solutions of linear rows, by the simplex method.

Fourier elimination gives the same ranges, but its rows can grow exponentially. Here everything is
an integer. A variable outside the basis has an integer value within its bounds, and a basic one has
the value that its row then gives it.
"""

from __future__ import annotations

from operator import mul

from fdcore.exact.rows import (
    Box,
    Infeasible,
    Row,
    Terms,
    cancel,
    greatest,
    least,
    negated,
    without_fixed,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from fdcore.exact.steps import Steps

_WORK_PER_TERM = 25
_PATIENCE = 20  # Steps without progress before Bland's rule, which cannot cycle, takes over.


class Tableau:
    """Each row has a slack `~index`, which equals its sum. Any step may raise `Infeasible`."""

    def __init__(self, inequalities: Sequence[Row], equations: Sequence[Row], box: Box) -> None:
        self._box = dict(box)
        self._rows: dict[int, Terms] = {}  # By basic variable: sum = 0, its own coefficient > 0.
        self._columns: dict[int, set[int]] = {}  # By other variable, the rows that hold it.
        for index, row in enumerate([*inequalities, *equations]):
            terms, bound = without_fixed(row, box)
            low = least(terms, box) if index < len(inequalities) else bound
            if low > bound:
                raise Infeasible
            if index >= len(inequalities) or greatest(terms, box) > bound:
                self._box[~index] = low, bound
                self._rows[~index] = {~index: 1} | {x: -a for x, a in terms.items()}
                for x in terms:
                    self._columns.setdefault(x, set()).add(~index)
        self._variables = list(self._columns)
        self._values = {x: box[x][0] for x in self._columns}  # A basic one's is times its scale.
        self._reached: set[tuple[int, bool]] = set()  # Upper or lower bounds that a solution has.
        self._work = self._repairs = 0
        for basic in self._rows:
            self._evaluate(basic)

    def narrowing(self) -> Steps[Box]:
        """Narrow each variable in turn to its range, rounded inward. Returns those that narrowed.

        Rounding can take support from earlier ones, so only an empty result is a fixed point.
        """
        yield from self._restore()
        for x in self._variables:
            self._note(x)
        narrowed = {}
        for x in self._variables:
            for is_upper in False, True:
                end = yield from self._farthest(x, is_upper)
                low, high = self._box[x]
                if end != (high if is_upper else low):
                    if not low <= end <= high:
                        raise Infeasible
                    narrowed[x] = self._box[x] = (low, end) if is_upper else (end, high)
                    yield from self._restore()
        return narrowed

    def _restore(self) -> Steps[None]:
        self._repairs = 0
        while self._repair():
            yield self._take_work()

    def _farthest(self, x: int, is_upper: bool) -> Steps[int]:
        stalls = 0
        while (x, is_upper) not in self._reached:
            entering = self._improving(x, is_upper, stalls > _PATIENCE)
            if entering is None:
                value, scale = self._values[x], self._scale(x)
                return value // scale if is_upper else -(-value // scale)
            stalls = 0 if self._advance(*entering) else stalls + 1
            yield self._take_work()
        return self._box[x][is_upper]

    def _take_work(self) -> int:
        work, self._work = self._work, 0
        return _WORK_PER_TERM * work

    def _scale(self, x: int) -> int:
        return self._rows[x][x] if x in self._rows else 1

    def _evaluate(self, basic: int) -> None:
        terms, values = self._rows[basic], self._values
        values[basic] = 0
        values[basic] = -sum(map(mul, terms.values(), map(values.__getitem__, terms)))
        self._work += len(terms)

    def _note(self, x: int) -> None:
        value, scale, (low, high) = self._values[x], self._scale(x), self._box[x]
        if value == scale * low:
            self._reached.add((x, False))
        if value == scale * high:
            self._reached.add((x, True))

    def _movers(self, basic: int, is_upward: bool) -> Iterator[tuple[int, bool]]:
        """The variables that have room to move it that way, each with whether it would rise."""
        for x, a in self._rows[basic].items():
            rises = (a < 0) == is_upward
            if x != basic and self._values[x] != self._box[x][rises]:
                yield x, rises

    def _repair(self) -> bool:
        """Take a basic variable that is out of its bounds to one of them. False if none is."""
        self._work += len(self._rows)
        outside = [
            basic
            for basic, terms in self._rows.items()
            if not terms[basic] * self._box[basic][0]
            <= self._values[basic]
            <= terms[basic] * self._box[basic][1]
        ]
        if not outside:
            return False
        basic = min(outside)
        is_low = self._values[basic] < self._scale(basic) * self._box[basic][0]
        movers = [x for x, _ in self._movers(basic, is_low)]
        if not movers:
            raise Infeasible
        self._repairs += 1
        terms, box = self._rows[basic], self._box
        if self._repairs > _PATIENCE + 2 * len(self._rows):
            entering = min(movers)
        else:
            entering = max(movers, key=lambda x: abs(terms[x]) * (box[x][1] - box[x][0]))
        self._pivot(basic, entering, box[basic][not is_low])
        return True

    def _improving(self, target: int, is_upward: bool, is_careful: bool) -> tuple[int, bool] | None:
        if target not in self._rows:
            return target, is_upward
        terms, movers = self._rows[target], self._movers(target, is_upward)
        self._work += len(terms)
        if is_careful:
            return min(movers, default=None)
        return max(movers, key=lambda mover: abs(terms[mover[0]]), default=None)

    def _advance(self, entering: int, rises: bool) -> bool:
        """Move a variable until it or a basic one meets a bound. Returns whether it moved."""
        distance = self._box[entering][rises] - self._values[entering]
        room, rate, leaving, stop = abs(distance), 1, entering, 0
        affected = sorted(self._columns[entering])
        for basic in affected:
            terms = self._rows[basic]
            bound = self._box[basic][(terms[entering] < 0) == rises]
            its_room, its_rate = (
                abs(terms[basic] * bound - self._values[basic]),
                abs(terms[entering]),
            )
            if its_room * rate < room * its_rate:
                room, rate, leaving, stop = its_room, its_rate, basic, bound
        self._work += 4 * len(affected)
        if leaving == entering:
            self._values[entering] += distance
            for basic in affected:
                self._values[basic] -= self._rows[basic][entering] * distance
        else:
            self._pivot(leaving, entering, stop)
        for x in entering, *affected:
            self._note(x)
        return room > 0

    def _pivot(self, leaving: int, entering: int, value: int) -> None:
        """The leaving variable takes this value."""
        row = self._rows.pop(leaving), 0
        if row[0][entering] < 0:
            row = negated(row)
        affected = self._columns.pop(entering) - {leaving}
        self._rows[entering], self._values[leaving] = row[0], value
        others = [x for x in row[0] if x != entering]
        for x in others:
            column = self._columns.setdefault(x, set())
            column.discard(leaving)
            column.add(entering)
        for basic in affected:
            terms = self._rows[basic] = cancel(entering, (self._rows[basic], 0), row)[0]
            for x in others:
                if x in terms:
                    self._columns[x].add(basic)
                else:
                    self._columns[x].discard(basic)
            self._work += len(terms) + len(others)
        for basic in entering, *affected:
            self._evaluate(basic)
