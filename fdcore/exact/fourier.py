"""Fourier elimination on inequalities (the thesis's section 5.1.1), with redundant rows dropped."""

from __future__ import annotations

from heapq import heapify, heappop, heappush
from math import gcd

from fdcore.exact.elimination import Elimination
from fdcore.exact.rows import (
    Box,
    Infeasible,
    Row,
    cancel,
    components,
    divided,
    greatest,
    narrow,
    negated,
    tightened,
    variables_of,
)
from fdcore.exact.steps import OutOfTime, is_past

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Container, Iterable, Sequence

Direction = frozenset[tuple[int, int]]  # The terms of a row, divided by their gcd.


class TooManyRows(Exception):
    """An elimination has passed its cap."""


class Inequalities:
    """Rows `<=` from which variables are eliminated. A row over one variable narrows `box`.

    Two kinds of row are redundant. Of parallel rows only the strongest counts. And after k
    eliminations, a row that combines more than k + 1 of the given ones is implied by others
    (Chernikov's rule); a row's *history* has a bit for each given row that it combines.
    """

    def __init__(self, rows: Iterable[Row], box: Box) -> None:
        self.box = box
        self._rows: dict[Direction, tuple[Row, int]] = {}  # With its history.
        # By variable, the rows in which its coefficient is positive, and negative.
        self._signs: dict[int, tuple[dict[Direction, None], dict[Direction, None]]] = {}
        self._eliminated = 0
        for index, row in enumerate(rows):
            self._add(row, 1 << index)

    def eliminate(self, cap: int, keep: Container[int] = ()) -> None:
        """Eliminate all variables but `keep`, cheapest first, growing by at most `cap` rows."""
        cap += len(self._rows)
        queue = [(self._cost(x), x) for x in self._signs if x not in keep]
        heapify(queue)
        while queue:
            expected, variable = heappop(queue)
            if (cost := self._cost(variable)) > expected:
                heappush(queue, (cost, variable))
            else:
                self._eliminate(variable, cap)

    def _cost(self, variable: int) -> tuple[bool, int]:
        """Whether the step is one to put off, and how many rows it may add."""
        above, below = map(len, self._signs[variable])
        return False, above * below - above - below

    def _eliminate(self, variable: int, cap: int) -> None:
        above, below = ([self._take(key) for key in list(keys)] for keys in self._signs[variable])
        self._eliminated += 1
        for upper, upper_history in above:
            for lower, lower_history in below:
                history = upper_history | lower_history
                if history.bit_count() <= self._eliminated + 1:
                    self._add(cancel(variable, upper, lower), history)
            if len(self._rows) > cap:
                raise TooManyRows

    def _take(self, direction: Direction) -> tuple[Row, int]:
        for variable, coefficient in direction:
            del self._signs[variable][coefficient < 0][direction]
        return self._rows.pop(direction)

    def _add(self, row: Row, history: int) -> None:
        terms, bound = row
        if not terms:
            if bound < 0:
                raise Infeasible
            return
        if len(terms) == 1:
            narrow(self.box, *next(iter(terms.items())), bound)
        scale = gcd(*terms.values())
        direction = frozenset(divided(row, scale)[0].items())
        if direction in self._rows:
            rival, rival_history = self._rows[direction]
            if rival[1] * scale <= bound * gcd(*rival[0].values()):
                row = rival
            # The survivor stands for both, so Chernikov's rule must spare what it would of either.
            history &= rival_history
        else:
            for variable, coefficient in terms.items():
                self._signs.setdefault(variable, ({}, {}))[coefficient < 0][direction] = None
        self._rows[direction] = row, history


class IntegerInequalities(Inequalities):
    """Rounds each row to the integers, and stops after combining `effort` terms.

    What it derives is implied, but unlike the real projection it depends on the order.
    """

    def __init__(
        self, rows: Sequence[Row], box: Box, effort: int, deadline: float | None = None
    ) -> None:
        self._effort, self._deadline = effort, deadline
        super().__init__([*rows, *box_rows(variables_of(rows), box)], box)

    def _cost(self, variable: int) -> tuple[bool, int]:
        # With only unit coefficients on one side, the step loses nothing over the integers.
        is_lossy = all(
            any(abs(self._rows[key][0][0][variable]) > 1 for key in keys)
            for keys in self._signs[variable]
        )
        return is_lossy, super()._cost(variable)[1]

    def _eliminate(self, variable: int, cap: int) -> None:
        above, below = map(len, self._signs[variable])
        if above * below > self._effort:
            raise TooManyRows
        super()._eliminate(variable, cap)

    def _add(self, row: Row, history: int) -> None:
        self._effort -= len(row[0]) * (1 + row[1].bit_length() // 256)
        if self._effort < 0:
            raise TooManyRows
        if is_past(self._deadline):
            raise OutOfTime
        if row[0] and row[1] % gcd(*row[0].values()):
            history = 0  # Once rounded, it is no longer a combination of the given rows.
        row = tightened(row)
        if len(row[0]) < 2 or greatest(row[0], self.box) > row[1]:
            super()._add(row, history)


def box_rows(variables: Iterable[int], box: Box) -> list[Row]:
    return [row for x in variables for row in (({x: 1}, box[x][1]), ({x: -1}, -box[x][0]))]


def project(
    equations: Sequence[Row], inequalities: Sequence[Row], box: Box, target: int, cap: int
) -> tuple[int, int]:
    """The range of `target` over the real solutions, rounded inward.

    Raises `Infeasible` if that is empty, and `TooManyRows` beyond `cap` rows.
    """
    elimination = Elimination(equations)
    elimination.solve_rest(free=(target,))
    solved = elimination.solved()
    rows = [*inequalities, *box_rows(variables_of([*equations, *inequalities]), box)]
    for row in elimination.unsolved.values():
        rows += row, negated(row)
    for index, row in enumerate(rows):
        for subject in [variable for variable in row[0] if variable in solved]:
            row = rows[index] = cancel(subject, row, solved[subject])
    box = dict(box)
    for system in components(rows):
        Inequalities(system, box).eliminate(cap, keep=(target,))
    return box[target]
