"""The equations of a flat problem, over the variables that are still free to vary."""

from __future__ import annotations

from math import lcm

from fdcore.exact.rows import Box, Row, Terms, lowest_terms, row_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable

    from fdcore.problem.flat import Constraint, Problem
    from fdcore.problem.query import Phase
    from fdcore.store.flat_store import FlatStore

    View = tuple[int, int, int]  # (unknown, scale, offset)


class Equations:
    """Rows over *unknowns*, of which each flat variable is `scale * unknown + offset`.

    In a store an unknown is the coordinate of a block, so the binary equations are already
    substituted. Kernel variables mean nothing to another store, so results go back through
    `members`, which names a flat variable for each unknown.
    """

    def __init__(
        self,
        constraints: Iterable[Constraint],
        view_of: Callable[[int], View],
        bounds_of: Callable[[int], tuple[int, int]],
    ) -> None:
        self.box: Box = {}
        self.members: dict[int, View] = {}  # By unknown: (flat variable, scale, offset).
        self.views: dict[int, View] = {}  # By flat variable. The scale is 0 if it is fixed.
        self._view_of, self._bounds_of = view_of, bounds_of
        self.rows = self.read(constraints)

    @classmethod
    def in_store(cls, store: FlatStore, constraints: Iterable[Constraint]) -> Equations:
        def bounds_of(variable: int) -> tuple[int, int]:
            domain = store.domain(variable)
            return domain.min, domain.max

        return cls(constraints, store.kernel.view_of, bounds_of)

    @classmethod
    def as_declared(cls, problem: Problem, constraints: Iterable[Constraint]) -> Equations:
        return cls(constraints, lambda x: (x, 1, 0), lambda x: (problem.lower[x], problem.upper[x]))

    def read(self, constraints: Iterable[Constraint]) -> list[Row]:
        """Their rows. A store must not have changed since the first were read."""
        rows = (self._over_unknowns(row_of(constraint)) for constraint in constraints)
        return [row for row in rows if row[0] or row[1]]

    def search_order(self, phases: Iterable[Phase]) -> list[int]:
        """The unknowns that the phases name, in their order."""
        views = (self.views.get(x) for phase in phases for x in phase.variables)
        return list({view[0]: None for view in views if view})

    def flat(self, row: Row) -> Row:
        """The same row over flat variables."""
        common = lcm(*(self.members[unknown][1] for unknown in row[0]))
        terms, bound = {}, common * row[1]
        for unknown, coefficient in row[0].items():
            variable, scale, offset = self.members[unknown]
            terms[variable] = coefficient * common // scale
            bound += terms[variable] * offset
        return lowest_terms((terms, bound))

    def flat_bounds(self, unknown: int) -> tuple[int, int]:
        _, scale, offset = self.members[unknown]
        low, high = sorted(scale * end + offset for end in self.box[unknown])
        return low, high

    def _over_unknowns(self, row: Row) -> Row:
        terms: Terms = {}
        bound = row[1]
        for variable, coefficient in row[0].items():
            unknown, scale, offset = self.views.get(variable) or self._meet(variable)
            terms[unknown] = terms.get(unknown, 0) + coefficient * scale
            bound -= coefficient * offset
        return lowest_terms(({unknown: a for unknown, a in terms.items() if a}, bound))

    def _meet(self, variable: int) -> View:
        low, high = self._bounds_of(variable)
        view = self.views[variable] = self._view_of(variable) if low < high else (-1, 0, low)
        unknown, scale, offset = view
        if scale and unknown not in self.members:
            self.members[unknown] = variable, scale, offset
            low, high = sorted((end - offset) // scale for end in (low, high))
            self.box[unknown] = low, high
        return view
