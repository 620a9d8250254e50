"""The questions that both a model and a store answer."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from typing import Any, Unpack

from fdcore.modelling.language.checks import at_least
from fdcore.modelling.language.expression import Constraint
from fdcore.modelling.lowering.statements import Lowering
from fdcore.modelling.queries import explaining, listing, optimising, solution_count, supporting
from fdcore.modelling.queries.asking import Asking, Keywords, options_of
from fdcore.modelling.queries.domains import arranged, check_has_domains
from fdcore.modelling.queries.objectives import Goal
from fdcore.modelling.queries.results import Result, Solution, Solutions
from fdcore.modelling.queries.selection import Rows, written
from fdcore.modelling.queries.workspace import Workspace
from fdcore.problem.query import Phase


class Queries:
    """Where a query takes `variables`, None stands for all of the user's variables."""

    _lowering: Lowering
    _objective: Goal
    _phases: Sequence[Phase]  # The default search, over flat variables.

    def _detached(self, keywords: Keywords) -> Asking:
        """A query on a snapshot, which nothing that happens later can disturb."""
        options = options_of(keywords)
        return Asking(Workspace(self._lowering.copy(), options), keywords, options, self._phases)

    def _asking(self, keywords: Keywords) -> AbstractContextManager[Asking]:
        return self._detached(keywords)

    def _solving(self, keywords: Keywords) -> AbstractContextManager[Asking]:
        return self._detached(keywords)

    @property
    def variables(self) -> list[Any]:
        """The user's variables and choices, in the order in which they were made."""
        return written(self._lowering.scope.variables)

    @property
    def constraints(self) -> list[Constraint]:
        """The constraints, in the order in which they were added."""
        return self._lowering.stated()

    def solve(self, *, assumptions: Any = (), **options: Unpack[Keywords]) -> Result:
        """Find a solution or, with an objective, the best one.

        `assumptions` are constraints for this call alone; if they leave no solution, the result's
        `core` names enough of them to cause that. Ctrl-C returns the best solution so far, and
        raises KeyboardInterrupt if there is none.
        """
        with self._solving(options) as asking:
            return optimising.solve(asking, self._objective, assumptions)

    def solutions(
        self, variables: Any = None, *, limit: int | None = None, **options: Unpack[Keywords]
    ) -> Solutions[Solution]:
        """One solution for each distinct value of `variables`, lazily and in constant memory."""
        asking = self._detached(options)
        query = asking.query(distinct=asking.ids(variables), limit=_limit(limit))
        return Solutions(listing.lazily(asking, query, asking.report_everything(query)))

    def count(self, variables: Any = None, **options: Unpack[Keywords]) -> int:
        """How many distinct values `variables` take over all solutions."""
        with self._asking(options) as asking:
            return solution_count.count(asking, asking.ids(variables))

    def all_solutions(
        self,
        variables: Any = None,
        *,
        limit: int | None = None,
        memory_limit: int = 1 << 30,
        **options: Unpack[Keywords],
    ) -> Rows:
        """An array with one row, shaped like `variables`, for each of their distinct values.

        It holds int64, or objects if there are choices or tasks. An array of more than
        `memory_limit` bytes is refused.
        """
        most_bytes = at_least(memory_limit, 0, "memory_limit")
        with self._asking(options) as asking:
            selection, ids = asking.chosen(variables)
            query = asking.query(report=ids, distinct=ids, limit=_limit(limit))
            return listing.at_once(asking, query, selection, most_bytes)

    def solution_batches(
        self, variables: Any = None, size: int = 65_536, **options: Unpack[Keywords]
    ) -> Iterator[Rows]:
        """The rows of `all_solutions`, lazily, in arrays of `size` rows and a shorter last one."""
        asking = self._detached(options)
        selection, ids = asking.chosen(variables)
        query = asking.query(report=ids, distinct=ids)
        return listing.in_batches(asking, query, selection, at_least(size, 1, "size"))

    def sample(self, variables: Any = None, n: int = 1, **options: Unpack[Keywords]) -> Rows:
        """`n` independent random rows of `all_solutions`, or none if there is no solution.

        They are exactly uniform if all rows are cheap to list: at most 100,000, found within
        50,000 failures. Otherwise each comes from a search with random choices, which can give
        any row but favours those that few choices lead to.
        """
        size = at_least(n, 0, "n")
        with self._asking(options) as asking:
            selection, ids = asking.chosen(variables)
            return listing.sample(asking, ids, selection, size)

    def supported(self, variables: Any = None, **options: Unpack[Keywords]) -> Any:
        """For each variable, the Domain of exactly those values that it has in some solution."""
        with self._asking(options) as asking:
            selection, ids = asking.chosen(variables)
            check_has_domains(selection)
            return arranged(selection, supporting.supported(asking, ids))

    def explain(self, **options: Unpack[Keywords]) -> list[Constraint]:
        """Constraints that cannot hold together, none of which can be left out.

        The list is empty if there is a solution.
        """
        with self._asking(options) as asking:
            return explaining.explain(asking)


def _limit(limit: int | None) -> int | None:
    return None if limit is None else at_least(limit, 0, "limit")
