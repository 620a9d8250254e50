"""One query under way: its workspace, its options, its limits and what it shows."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Self, TypedDict

from fdcore.errors import ModelError, PostingError
from fdcore.modelling.language.expression import Constraint
from fdcore.modelling.lowering.scope import Layout
from fdcore.modelling.queries import guidance
from fdcore.modelling.queries.limits import Limits
from fdcore.modelling.queries.results import Result, Solution
from fdcore.modelling.queries.selection import Selection, written
from fdcore.modelling.queries.watching import Watch
from fdcore.modelling.queries.workspace import Workspace
from fdcore.problem.options import Options, check_choice
from fdcore.problem.query import Phase, Query
from fdcore.search.run import Run
from fdcore.solving import start
from fdcore.store.flat_store import FlatStore

if TYPE_CHECKING:
    from concurrent.futures import Executor

_VARIABLES_PRINTED = 12
_CELLS_PER_STEP = 1 << 17
_DEFAULTS = Options()
_ENGINE_KEYWORDS = frozenset(vars(_DEFAULTS))


class Keywords(TypedDict, total=False):
    """The options of `store`, `solve` and the other queries. See docs/queries.md."""

    bounds: str
    functional: str
    algebra: bool
    learning: bool | str
    relaxation: bool | str
    presolve: bool | str
    consistency: str
    workers: int
    executor: Executor | None
    time_limit: float | None
    seed: int | None
    stop: Any
    gap: float
    on_solution: Callable[[Result], object] | None
    log: Any
    progress: bool
    hint: Any
    known_solution: Any
    search: guidance.Search | Sequence[guidance.Search] | None
    restarts: str | guidance.Restarts | None
    neighbourhood: guidance.Neighbourhood | None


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


class Asking:
    """A `with` block shows its log and its progress bar, if the user asked for them."""

    def __init__(
        self, workspace: Workspace, keywords: Keywords, options: Options, phases: Sequence[Phase]
    ) -> None:
        self.workspace = workspace
        self.lowering = workspace.lowering
        self.keywords = keywords
        self.options = options
        self.limits = Limits(options)
        self.assumes_simply = False  # Its assumptions' definitions would not burden a later search.
        self._default_phases = phases
        self.watch = Watch(options.log, keywords.get("progress", False), self.limits.began)

    def chosen(self, variables: Any) -> tuple[Selection, list[int]]:
        """What a query is about, and the flat variables of that. None means all variables."""
        if type(variables) is int:
            raise TypeError(
                f"expected variables, not the number {variables}: pass a number by its keyword, "
                f"such as limit={variables} or n={variables}"
            )
        lowering = self.lowering
        selection = Selection(written(lowering.scope.variables) if variables is None else variables)
        return selection, lowering.listed_ids(selection.integers())

    def ids(self, variables: Any) -> list[int]:
        if variables is None:
            return self.lowering.listed_ids(self.lowering.scope.variables.copy())
        return self.chosen(variables)[1]

    def literals(self, assumptions: Sequence[Constraint]) -> list[int]:
        flat = self.lowering.problem.constraints
        first = len(flat)
        literals = [self.lowering.literal(item) for item in assumptions]
        self.assumes_simply = all(map(_is_simple, flat[first:]))
        return literals

    def query(self, **fields: Any) -> Query:
        """A query that follows the user's strategy."""
        keywords, lowering = self.keywords, self.lowering
        query = Query(phases=self._default_phases, **fields)
        if keywords.get("search") is not None:
            query.phases = guidance.phases_of(lowering, keywords["search"])
        if keywords.get("hint") is not None:
            query.hint = guidance.hint_of(lowering, keywords["hint"])
        if keywords.get("known_solution") is not None:
            if self.options.workers > 1 or self.options.executor is not None:
                raise ModelError("known_solution checks one search: drop workers and executor")
            query.known_solution = guidance.hint_of(lowering, keywords["known_solution"])
        if keywords.get("neighbourhood") is not None:
            neighbourhood = guidance.neighbourhood_of(lowering, keywords["neighbourhood"])
            query.neighbourhood = None if query.objective is None else neighbourhood
        query.restarts = guidance.restarts_of(keywords.get("restarts"))
        return query

    def report_everything(self, query: Query) -> Layout:
        """Call last: in a store, each part of a query can bring in more variables."""
        scope = self.lowering.scope
        query.report = scope.ids.copy()
        limits = scope.limits_at(len(self.lowering.problem.lower))
        return Layout(limits, scope.adopted.copy(), scope.ids, scope.variables[:_VARIABLES_PRINTED])

    def seconds(self) -> float:
        """Since the call."""
        return time.monotonic() - self.limits.began

    def __enter__(self) -> Self:
        self.watch.open(self.lowering)
        return self

    def __exit__(self, *exception: object) -> None:
        self.watch.close()

    @contextmanager
    def running(
        self, query: Query, flat_store: FlatStore | None = None, options: Options | None = None
    ) -> Iterator[Run]:
        flat_store, watch = flat_store or self.workspace.flat_store, self.watch
        try:
            with start(flat_store, query, options or self.options, self.limits.deadline) as run:
                if watch.is_on:
                    watch.start_search(run)
                try:
                    yield run
                finally:
                    if watch.is_on:
                        watch.end_search(run)
        except PostingError as error:
            raise self.lowering.refusal(error) from None

    def step(self, run: Run, room: int = 1) -> tuple[int, bytes]:
        found = run.step(room)
        if self.watch.is_on:
            self.watch.follow(run)
        return found

    def steps(self, run: Run, width: int) -> Iterator[tuple[int, bytes]]:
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
                raise self.limits.error("the search")
        return None


def _is_simple(definition: tuple[Any, ...]) -> bool:
    if definition[0] == "linear_reif":
        return definition[3] == "<=" or len(definition[2]) <= 2
    return definition[0] in ("member_reif", "and")


def room_for(width: int) -> int:
    return max(1, _CELLS_PER_STEP // max(width, 1))


def solutions_in(layout: Layout, count: int, rows: bytes) -> Iterator[Solution]:
    cells = memoryview(rows).cast("q")
    width = len(cells) // max(count, 1)
    for row in range(count):
        yield Solution(layout, cells[row * width : (row + 1) * width].tolist())
