"""Sparse Gauss-Jordan elimination, free of fractions (the thesis's Definition 25)."""

from __future__ import annotations

from heapq import heapify, heappop, heappush

from fdcore.exact.rows import Infeasible, Row, cancel, lowest_terms, negated, occurrences

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Container, Iterable


class Elimination:
    """Equations on their way to a solved form.

    A row that comes to 0 = 0 is redundant and goes. One that comes to 0 = c raises `Infeasible`.
    """

    def __init__(self, equations: Iterable[Row]) -> None:
        rows = [lowest_terms(row) for row in equations]
        if any(bound and not terms for terms, bound in rows):
            raise Infeasible
        self.unsolved = {index: row for index, row in enumerate(rows) if row[0]}
        self._places = occurrences(rows)
        self._uses = dict.fromkeys(self._places, 0)  # In how many of the pivots' rows it occurs.
        self._pivots: dict[int, Row] = {}  # By subject, in order. No row holds an earlier subject.

    def solve_for(self, subject: int) -> bool:
        """Make the variable a subject, unless no unsolved row holds it."""
        places = self._places.get(subject)
        if not places:
            return False
        self._pivot(subject, min(places, key=lambda index: (len(self.unsolved[index][0]), index)))
        return True

    def solve_rest(self, free: Container[int] = ()) -> None:
        """Choose subjects that keep the rows short: the rarest variable of the shortest row."""
        queue = [(len(terms), index) for index, (terms, _) in self.unsolved.items()]
        heapify(queue)
        while queue:
            length, index = heappop(queue)
            if index not in self.unsolved:
                continue
            terms = self.unsolved[index][0]
            if len(terms) > length:
                heappush(queue, (len(terms), index))
            elif choices := [(self._count(x), abs(terms[x]), x) for x in terms if x not in free]:
                self._pivot(min(choices)[2], index)

    def solved(self) -> dict[int, Row]:
        """By subject, its row: the coefficient is positive, and no other subject occurs."""
        rows: dict[int, Row] = {}
        for subject, row in reversed(self._pivots.items()):
            for later in [variable for variable in row[0] if variable in rows]:
                row = cancel(later, row, rows[later])
            rows[subject] = row if row[0][subject] > 0 else negated(row)
        return dict(reversed(rows.items()))

    def _count(self, variable: int) -> int:
        return len(self._places[variable]) + self._uses[variable]

    def _pivot(self, subject: int, index: int) -> None:
        pivot = self._pivots[subject] = self.unsolved.pop(index)
        for variable in pivot[0]:
            self._places[variable].remove(index)
            self._uses[variable] += 1
        for other in list(self._places[subject]):
            terms, bound = self.unsolved[other] = cancel(subject, self.unsolved[other], pivot)
            for variable in pivot[0]:
                if variable in terms:
                    self._places[variable].add(other)
                else:
                    self._places[variable].discard(other)
            if not terms:
                if bound:
                    raise Infeasible
                del self.unsolved[other]
