"""Seeded networks of bijections for the benchmarks of functional blocks."""

from __future__ import annotations

from itertools import combinations
from random import Random

from fdcore.problem.flat import Constraint, Problem
from fdcore.problem.options import Options
from fdcore.problem.query import Phase, Query
from fdcore.search.run import Run
from fdcore.store.flat_store import FlatStore

REMOVALS = 200


def new_store(count: int, size: int, functional: str = "auto") -> FlatStore:
    problem = Problem()
    for _ in range(count):
        problem.add_variable(0, size - 1)
    return FlatStore(problem, Options(functional=functional))


def bijections(edges: list[tuple[int, int]], size: int, kind: str) -> list[Constraint]:
    """A "linear" or "tabled" bijection of 0..size-1 for each edge. Cycles lose no value."""
    if kind == "linear":
        return [("linear", (1, -1), edge, "==", 0, None) for edge in edges]
    random = Random(0)
    orders = [random.sample(range(size), size) for _ in range(max(map(max, edges)) + 1)]
    return [("table", (x, y), list(zip(orders[x], orders[y], strict=True))) for x, y in edges]


def worst_order(count: int) -> list[tuple[int, int]]:
    """A spanning tree on 2^k variables whose every edge joins two blocks of the same size."""
    widths = [2**level for level in range(count.bit_length() - 1)]
    return [(x + w - 1, x + 2 * w - 1) for w in widths for x in range(0, count, 2 * w)]


def post(store: FlatStore, batches: list[list[Constraint]]) -> int:
    """Post the batches, then read every domain. Returns the checks plus the steps taken."""
    for batch in batches:
        store.problem.constraints += batch
        store.sync()
    for variable in range(len(store.problem.lower)):
        store.domain(variable)
    return store.blocks.checks + store.blocks.steps


def one_block(count: int, kind: str) -> FlatStore:
    store = new_store(count, 32)
    post(store, [bijections([(x, x + 1) for x in range(count - 1)], 32, kind)])
    return store


def remove_values(store: FlatStore) -> int:
    """Remove a value from a random member, and put it back, REMOVALS times. Returns the steps."""
    random, count = Random(0), len(store.problem.lower)
    before = _operations(store)
    for _ in range(REMOVALS):
        store.push()
        store.narrow(random.randrange(count), "!=", random.randrange(32))
        store.pop()
    return _operations(store) - before


def _operations(store: FlatStore) -> int:
    return store.blocks.checks + store.blocks.steps + store.statistics().propagations


def chains(count: int, size: int, length: int, kind: str, functional: str) -> FlatStore:
    """Variable x < count is tied by `length` bijections to the variable count * length + x."""
    store = new_store(count * (length + 1), size, functional)
    store.problem.constraints += bijections(
        [(x, x + count) for x in range(count * length)], size, kind
    )
    return store


def queens(length: int, kind: str, functional: str, count: int = 10) -> FlatStore:
    """Queens, with a chain of bijections hanging from each."""
    store = chains(count, count, length, kind, functional)
    for x, y in combinations(range(count), 2):
        for gap in (0, y - x, x - y):
            store.problem.add("linear", (1, -1), (x, y), "!=", gap, None)
    store.sync()
    return store


def count_solutions(store: FlatStore, count: int = 10) -> tuple[int, int]:
    """Solutions and failures, branching on the first variables in order."""
    query = Query(distinct=range(count), phases=[Phase(range(count))])
    total = 0
    with Run(store, query, store.options.replace(learning=False), None) as run:
        while not run.is_finished:
            total += run.step()[0]
        return total, run.statistics().failures
