"""`solve` and `pareto`: one solution, the best one, or the best trade-offs."""

from __future__ import annotations

import math
from collections.abc import Generator, Sequence
from contextlib import ExitStack
from copy import copy
from typing import Any

from fdcore.errors import TimeLimitError
from fdcore.modelling.language.expression import condition
from fdcore.modelling.language.intake import listed
from fdcore.modelling.lowering.objectives import Scaled, objective_for
from fdcore.modelling.queries.asking import Asking
from fdcore.modelling.queries.objectives import Goal, Number
from fdcore.modelling.queries.results import Result, Status, gap_between
from fdcore.problem.query import Query
from fdcore.search.run import Run
from fdcore.statistics import Statistics


def solve(asking: Asking, goal: Goal, assumptions: Any) -> Result:
    assumed = listed(assumptions, "the assumptions", condition)
    literals = asking.literals([condition(item) for item in assumed])
    optimiser = Optimiser(asking, goal, literals)
    try:
        optimiser.search()
        result = optimiser.result()
    except KeyboardInterrupt:
        result = optimiser.result()
        if not result:
            raise
        result.interrupted = True
    if result.status is Status.INFEASIBLE:
        core = optimiser.core
        result.core = [item for item, flat in zip(assumed, literals, strict=True) if flat in core]
    asking.watch.conclude(result.status.name)
    return result


class Optimiser:
    """Optimises each objective in turn, with those before it held at their best.

    A solution stays a row of bytes, the user's variables and then the objectives, until somebody
    asks for a `result`, which is true at any moment.
    """

    def __init__(self, asking: Asking, goal: Goal, assumptions: Sequence[int] = ()) -> None:
        self._asking, self._goal = asking, goal
        self._items = goal.objectives()
        # A store's own lowering has to know its definitions, to share them with the next call.
        lowered = goal.lowered if goal.chain is None and not asking.workspace.marks else None
        if lowered is not None and lowered.replay(asking.lowering, self._items):
            self._ranks = lowered.ranks
        else:
            self._ranks = [objective_for(asking.lowering, item) for item in self._items]
        self._sign = -1 if goal.maximize else 1
        first = self._ranks[0].flat if self._ranks else None
        self._query = asking.query(objective=first, maximize=goal.maximize, assumptions=assumptions)
        self._layout = asking.report_everything(self._query)
        self._width = len(self._query.report)
        self._query.report = [*self._query.report, *(rank.flat for rank in self._ranks)]
        self._on_solution = asking.options.on_solution
        self._gap = asking.options.gap
        self._begin()

    def _begin(self) -> None:
        self.core: set[int] = set()
        self._row: memoryview | None = None
        self._bounds: list[int | None] = [None] * len(self._ranks)  # Of the flat variables.
        self._is_infeasible = False
        self._history: list[tuple[float, Number]] = []
        self._bound_history: list[tuple[float, Number]] = []
        self._statistics: Statistics | None = None

    def search(self) -> None:
        has_reached_goal = self._run(self._query, 0)
        if len(self._ranks) < 2:
            return
        workspace, limits = self._asking.workspace, self._asking.limits
        with ExitStack() as trials:
            for place in range(1, len(self._ranks)):
                if self._row is None or not has_reached_goal or limits.have_passed():
                    return
                try:
                    trials.enter_context(workspace.trial(limits))
                except TimeLimitError:
                    if not limits.have_passed():
                        raise  # It is the user's own.
                    return
                has_reached_goal = self._run(self._next_query(place, self._row), place)

    def _next_query(self, place: int, row: memoryview) -> Query:
        """Hold the rank before, and start from the solution so far."""
        lowering, sign = self._asking.lowering, self._sign
        held, flat = self._ranks[place - 1].flat, self._ranks[place].flat
        lowering.post_row({held: 1}, "==", row[self._width + place - 1], None)
        lowering.post_row({flat: sign}, "<=", sign * row[self._width + place], None)
        hint = dict(zip(self._query.report, row, strict=True))
        return self._query.replace(objective=flat, hint=hint, known_solution=None)

    def _run(self, query: Query, place: int) -> bool:
        """Optimise one rank. Says whether that ended in a proof or within the gap."""
        asking, options = self._asking, self._asking.options
        if options.gap and not (self._gap and self._ranks and self._ranks[place].sort is int):
            options = options.replace(gap=0)  # The gap of a scaled objective is not the user's.
        is_first = self._statistics is None
        before = None if is_first else asking.workspace.flat_store.statistics()
        with asking.running(query, options=options) as run:
            try:
                self._read_bound(run, place)
                while not run.is_finished and not self._is_within(self._gap, place):
                    count, rows = asking.step(run)
                    self._read_bound(run, place)
                    self._read_rows(run, place, count, rows)
                    if asking.limits.is_stopped():  # Perhaps by `on_solution`, just now.
                        break
            finally:
                self._add_statistics(run.statistics(), before)
            if run.is_exhausted and self._row is None:
                self._is_infeasible = True
                self.core = set(run.core) if query.assumptions else set()
            elif run.is_exhausted and self._ranks and self._row is not None:
                self._raise_bound(self._row[self._width + place], place, run)
        return self._is_within(self._gap, place)

    def _read_bound(self, run: Run, place: int) -> None:
        if self._ranks and (bound := run.bound) is not None:
            self._raise_bound(bound, place, run)

    def _raise_bound(self, bound: int, place: int, run: Run) -> None:
        known = self._bounds[place]
        if known is None or self._sign * bound > self._sign * known:
            self._bounds[place] = bound
            if not place:
                self._bound_history.append((self._asking.seconds(), self._user_bound(0, bound)))
            self._announce("bound", place, run)

    def _read_rows(self, run: Run, place: int, count: int, rows: bytes) -> None:
        cells, size = memoryview(rows).cast("q"), len(self._query.report)
        column = self._width + place
        for start in range(count):
            row = cells[start * size : (start + 1) * size]
            known = self._row
            if known is not None and (not self._ranks or row[column] == known[column]):
                continue  # A later rank begins with a solution as good as the last.
            self._row = row
            if self._ranks and not place:
                self._history.append((self._asking.seconds(), _value(self._ranks[0], row[column])))
            self._announce("solution", place, run)
            if self._on_solution is not None:
                self._on_solution(self._snapshot(run))

    def _standing(self, place: int) -> tuple[Number | None, Number | None]:
        """The best value of a rank, and its bound, in the user's units."""
        if not self._ranks:
            return None, None
        row, bound = self._row, self._bounds[place]
        return (
            None if row is None else _value(self._ranks[place], row[self._width + place]),
            None if bound is None else self._user_bound(place, bound),
        )

    def _user_bound(self, place: int, bound: int) -> Number:
        """It allows for the error of a rounded objective, and is then rounded outwards."""
        rank = self._ranks[place]
        if not rank.error:
            return _value(rank, bound)
        exact = rank.unit * bound + rank.offset - self._sign * rank.error
        if rank.sort is float:
            return math.nextafter(float(exact), -self._sign * math.inf)
        return exact

    def _is_proven(self, place: int) -> bool:
        return self._row is not None and self._row[self._width + place] == self._bounds[place]

    def _is_within(self, gap: float, place: int) -> bool:
        if not self._ranks or self._row is None:
            return False
        if self._is_proven(place) or not gap:
            return self._is_proven(place)
        reached = gap_between(*self._standing(place))
        return reached is not None and reached <= gap

    def _announce(self, event: str, place: int, run: Run) -> None:
        watch = self._asking.watch
        if watch.is_on:
            event += f" (rank {place + 1})" if place else ""
            watch.improve(event, *self._standing(place), run.method)

    def _add_statistics(self, new: Statistics, before: Statistics | None) -> None:
        """Each run's counts include those of the store `before` it, which must count only once."""
        if self._statistics is None or before is None:
            self._statistics = new
            return
        total = copy(self._statistics)
        total.absorb(new)
        total.time = self._statistics.time + new.time
        total.failures -= before.failures
        total.propagations -= before.propagations
        total.checks -= before.checks
        self._statistics = total

    def _snapshot(self, run: Run) -> Result:
        """For `on_solution`. It has no history, since copying that each time is quadratic."""
        result = self._current()
        result.stats = run.statistics()
        return result

    def result(self) -> Result:
        result = self._current()
        if not self._is_infeasible:
            result.history, result.bound_history = self._history, self._bound_history
        if result.history:  # The others may be off by the error of a rounded objective.
            result.history[-1] = (result.history[-1][0], result.objective)
        return result

    def _current(self) -> Result:
        result = Result(self._layout, self._goal)
        result.seconds = self._asking.seconds()
        result.stats = self._statistics or result.stats
        if self._is_infeasible:
            result.status = Status.INFEASIBLE
            return result
        result.bound = self._standing(0)[1]
        if self._row is None:
            return result
        result._values, result.status = self._row[: self._width].tolist(), Status.SATISFIED
        if self._ranks:
            flats = self._row[self._width :]
            result.objectives = tuple(
                result[item] if rank.error else _value(rank, flat)
                for item, rank, flat in zip(self._items, self._ranks, flats, strict=True)
            )
            result.objective = result.objectives[0]
            if all(map(self._is_proven, range(len(self._ranks)))):
                result.status = Status.OPTIMAL
        return result

    def trade_offs(self) -> Generator[Result, None, bool]:
        """Returns whether it gave them all.

        Among the solutions that no earlier answer matches or beats, the first by rank is beaten by
        none: whatever beat it would be among them too, and come before it.
        """
        asking, lowering = self._asking, self._asking.lowering
        on_solution, self._on_solution, self._gap = self._on_solution, None, 0
        with asking:
            while not asking.limits.have_passed():
                self.search()
                result = self.result()
                if self._row is None or result.status is not Status.OPTIMAL:
                    return result.status is Status.INFEASIBLE
                if on_solution is not None:
                    on_solution(result)
                yield result
                (first, least), *later = zip(self._ranks, self._row[self._width :], strict=True)
                lowering.post_row({first.flat: -1}, "<=", -least - (len(later) == 1), None)
                lowering.post_clause(
                    [lowering.row_literal({rank.flat: 1}, "<=", best - 1) for rank, best in later]
                )
                self._query = self._query.replace(hint=None, known_solution=None)
                self._begin()
        return False


def _value(rank: Scaled, flat: int) -> Number:
    if rank.sort is int:  # It is not scaled.
        return flat
    value: Number = rank.sort(rank.unit * flat + rank.offset)
    return value
