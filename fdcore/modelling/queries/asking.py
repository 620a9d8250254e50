"""One query under way: its workspace, its options, its deadline and its progress bar."""

from __future__ import annotations

import os
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Self, TypedDict

from fdcore.errors import ModelError, PostingError, TimeLimitError
from fdcore.modelling.language._shortcuts import own_ids
from fdcore.modelling.language.arrays import Items, items_of, shaped
from fdcore.modelling.lowering.scope import Layout
from fdcore.modelling.queries import strategy
from fdcore.modelling.queries.results import Solution
from fdcore.modelling.queries.workspace import Workspace
from fdcore.problem.options import Options, check_choice
from fdcore.problem.query import Phase, Query
from fdcore.solving import start
from fdcore.store.flat_store import FlatStore

if TYPE_CHECKING:
    from concurrent.futures import Executor

_VARIABLES_PRINTED = 12
_CELLS_PER_STEP = 1 << 17
_DEFAULTS = Options()
_ENGINE_KEYWORDS = frozenset(vars(_DEFAULTS))


class Keywords(TypedDict, total=False):
    """The options of `store`, `solve` and the other queries. See docs/api.md."""

    bounds: str
    functional: str
    algebra: bool
    learning: bool | str
    workers: int
    executor: Executor | None
    time_limit: float | None
    seed: int | None
    progress: bool
    hint: Any
    known_solution: Any
    search: strategy.Search | Sequence[strategy.Search] | None
    restarts: str | strategy.Restarts | None
    neighbourhood: strategy.Neighbourhood | None


def options_of(keywords: Keywords) -> Options:
    if not keywords:
        return _DEFAULTS
    for name in keywords:
        if name not in Keywords.__optional_keys__:
            known = ", ".join(sorted(Keywords.__optional_keys__))
            raise TypeError(f"unknown option {name!r}; the options are {known}")
    if "progress" in keywords:
        check_choice("progress", keywords["progress"], (False, True))
    given: dict[str, Any] = {k: v for k, v in keywords.items() if k in _ENGINE_KEYWORDS}
    if given.get("seed", 0) is None:
        given["seed"] = int.from_bytes(os.urandom(4))
    return Options(**given)


def deadline_of(options: Options) -> float | None:
    return None if options.time_limit is None else time.monotonic() + options.time_limit


class Asking:
    """A `with` block shows its progress bar, if the user asked for one."""

    def __init__(
        self, workspace: Workspace, keywords: Keywords, options: Options, phases: Sequence[Phase]
    ) -> None:
        self.workspace = workspace
        self.lowering = workspace.lowering
        self.keywords = keywords
        self.options = options
        self.deadline = deadline_of(options)
        self._default_phases = phases
        self._bar: Any = None

    def chosen(self, variables: Any) -> tuple[Items, list[int]]:
        """What a query is about, as an array and as flat variables. None means all variables."""
        if variables is None:
            scope = self.lowering.scope
            return shaped(scope.variables, (len(scope.ids),)), scope.ids.copy()
        if type(variables) is int:
            raise TypeError(
                f"expected variables, not the number {variables}: pass a number by its keyword, "
                f"such as limit={variables} or n={variables}"
            )
        items = items_of(variables)
        listed = items.ravel().tolist()
        ids = own_ids(self.lowering.scope.limits, tuple(listed))
        return items, list(ids or map(self.lowering.variable_for, listed))

    def query(self, **fields: Any) -> Query:
        """A query that follows the user's strategy."""
        keywords, lowering = self.keywords, self.lowering
        query = Query(phases=self._default_phases, **fields)
        if keywords.get("search") is not None:
            query.phases = strategy.phases_of(lowering, keywords["search"])
        if keywords.get("hint") is not None:
            query.hint = strategy.hint_of(lowering, keywords["hint"])
        if keywords.get("known_solution") is not None:
            if self.options.workers > 1 or self.options.executor is not None:
                raise ModelError("known_solution checks one search: drop workers and executor")
            query.known_solution = strategy.hint_of(lowering, keywords["known_solution"])
        if keywords.get("neighbourhood") is not None:
            neighbourhood = strategy.neighbourhood_of(lowering, keywords["neighbourhood"])
            query.neighbourhood = None if query.objective is None else neighbourhood
        query.restarts = strategy.restarts_of(keywords.get("restarts"))
        return query

    def report_everything(self, query: Query) -> Layout:
        """Call last: in a store, each part of a query can bring in more variables."""
        scope = self.lowering.scope
        query.report = scope.ids.copy()
        limits = scope.limits_at(len(self.lowering.problem.lower))
        return Layout(limits, scope.adopted.copy(), scope.ids, scope.variables[:_VARIABLES_PRINTED])

    def __enter__(self) -> Self:
        if self.keywords.get("progress"):
            from fdcore.modelling.queries.progress import ProgressBar

            self._bar = ProgressBar()
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bar is not None:
            self._bar.close()

    @contextmanager
    def running(
        self, query: Query, flat_store: FlatStore | None = None, options: Options | None = None
    ) -> Iterator[Any]:
        if self._bar is not None:
            self._bar.start_search()
        try:
            ours = self.workspace.flat_store
            with start(flat_store or ours, query, options or self.options, self.deadline) as run:
                yield run
        except PostingError as error:
            raise self.lowering.refusal(error) from None

    def step(self, run: Any, room: int = 1) -> tuple[int, bytes]:
        found: tuple[int, bytes] = run.step(room)
        if self._bar is not None:
            self._bar.update(run.statistics(), run.objective)
        return found

    def steps(self, run: Any, width: int) -> Iterator[tuple[int, bytes]]:
        """The rest of a run, in buffers of bounded size."""
        while not run.is_finished:
            yield self.step(run, room_for(width))

    def first(
        self, query: Query, flat_store: FlatStore | None = None, options: Options | None = None
    ) -> bytes | None:
        """The first solution, or None if there is none."""
        with self.running(query, flat_store, options) as run:
            while not run.is_finished:
                count, row = self.step(run)
                if count:
                    return row[: 8 * len(query.report)]
            if not run.is_exhausted:
                raise out_of_time("the search")
        return None


def room_for(width: int) -> int:
    return max(1, _CELLS_PER_STEP // max(width, 1))


def solutions_in(layout: Layout, count: int, rows: bytes) -> Iterator[Solution]:
    cells = memoryview(rows).cast("q")
    width = len(cells) // max(count, 1)
    for row in range(count):
        yield Solution(layout, cells[row * width : (row + 1) * width].tolist())


def out_of_time(what: str, partial: object = None) -> TimeLimitError:
    advice = "" if partial is None else "; what was found so far is in this error's `partial`"
    return TimeLimitError(f"the time limit passed before {what} was complete{advice}", partial)
