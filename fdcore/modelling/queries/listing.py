"""Listing solutions: one at a time, in batches, all in one array, or a random sample."""

from __future__ import annotations

import random
from collections.abc import Generator, Iterator

import numpy as np
from numpy.typing import NDArray

from fdcore.errors import MemoryLimitError, TimeLimitError
from fdcore.modelling.lowering.scope import Layout
from fdcore.modelling.queries.asking import Asking, room_for, solutions_in
from fdcore.modelling.queries.results import Solution
from fdcore.modelling.queries.selection import Rows, Selection
from fdcore.modelling.queries.solution_count import free_choices
from fdcore.problem.query import Phase, Query, Restarts

# `sample` lists all solutions, and is then exactly uniform, if that takes no more than these.
UNIFORM_SOLUTIONS = 100_000
UNIFORM_FAILURES = 50_000
_UNIFORM_BYTES = 1 << 27


def _numbers(cells: bytearray, count: int, width: int) -> NDArray[np.int64]:
    return np.frombuffer(cells, dtype=np.int64).reshape(count, width)


def _as_array(cells: bytearray, count: int, selection: Selection) -> Rows:
    return selection.rows(_numbers(cells, count, len(selection.operands)))


def lazily(asking: Asking, query: Query, layout: Layout) -> Generator[Solution, None, bool]:
    """Looks ahead by no more solutions than it has given. Returns whether it gave them all."""
    if query.limit == 0:
        return False
    given = 0
    with asking, asking.running(query) as run:
        while not run.is_finished:
            count, rows = asking.step(run, min(max(given, 1), room_for(len(query.report))))
            given += count
            yield from solutions_in(layout, count, rows)
        return bool(run.is_exhausted)


def in_batches(asking: Asking, query: Query, selection: Selection, size: int) -> Iterator[Rows]:
    cells, held = bytearray(), 0
    with asking, asking.running(query) as run:
        while not run.is_finished:
            count, rows = asking.step(run, min(size - held, room_for(len(query.report))))
            cells += rows
            held += count
            while held >= size:
                end = 8 * size * len(query.report)
                batch, cells, held = cells[:end], cells[end:], held - size
                yield _as_array(batch, size, selection)
        is_complete = run.is_exhausted
    if held:
        yield _as_array(cells, held, selection)
    if not is_complete:
        raise asking.limits.error("the list of solutions")


def at_once(asking: Asking, query: Query, selection: Selection, memory_limit: int) -> Rows:
    cells, held = bytearray(), 0
    if query.limit == 0:
        return _as_array(cells, 0, selection)
    least = _least_count(asking, query)
    with asking.running(query) as run:
        for count, rows in asking.steps(run, len(query.report)):
            held += count
            if held and 8 * len(query.report) * max(held, least) > memory_limit:
                cells.clear()  # A traceback would keep it alive.
                raise MemoryLimitError(
                    f"there are at least {min(max(held, least), 10**18):,} solutions, which pass "
                    f"the memory limit of {memory_limit:,} bytes: read them with solutions() or "
                    "solution_batches(), use count() or sample(), or pass a limit or a larger "
                    "memory_limit"
                )
            cells += rows
        found = _as_array(cells, held, selection)
        if not run.is_exhausted and held != query.limit:
            raise asking.limits.error("the list of solutions", found)
    return found


def _least_count(asking: Asking, query: Query) -> int:
    """If there is a row at all there are this many, so that a vast answer is refused at once."""
    if query.limit is not None:
        return 0
    return free_choices(asking, list(query.report))


def sample(asking: Asking, ids: list[int], selection: Selection, size: int) -> Rows:
    generator = random.Random(asking.options.seed)
    every = _few_solutions(asking, ids)
    if every is not None:
        if len(every) > 1:
            every = every[np.lexsort(every.T)]  # Whatever order the search found them in.
        picks = [generator.randrange(len(every)) for _ in range(size if len(every) else 0)]
        return selection.rows(every[picks])
    cells = bytearray()
    query = Query(ids, phases=[Phase(ids, "random", "random")], restarts=Restarts("luby"))
    for drawn in range(size):
        options = asking.options.replace(seed=generator.getrandbits(31), workers=1, executor=None)
        try:
            row = asking.first(query, options=options)
        except TimeLimitError:
            raise asking.limits.error("the sample", _as_array(cells, drawn, selection)) from None
        if row is None:
            return _as_array(cells, 0, selection)
        cells += row
    return _as_array(cells, size, selection)


def _few_solutions(asking: Asking, ids: list[int]) -> NDArray[np.int64] | None:
    """All solutions, if they are cheap to list. One thread, so that the verdict repeats."""
    cells, held = bytearray(), 0
    alone = asking.options.replace(workers=1, executor=None)
    with asking.running(asking.query(report=ids, distinct=ids), options=alone) as run:
        for count, rows in asking.steps(run, len(ids)):
            cells += rows
            held += count
            is_large = held > UNIFORM_SOLUTIONS or len(cells) > _UNIFORM_BYTES
            if is_large or run.statistics().failures > UNIFORM_FAILURES:
                return None
        if not run.is_exhausted:
            raise asking.limits.error("the sample")
    return _numbers(cells, held, len(ids))
