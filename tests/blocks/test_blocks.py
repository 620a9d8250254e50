"""The examples and the claims of chapter 3 of the thesis, the latter as operation counts."""

from __future__ import annotations

from itertools import combinations
from math import log2

import pytest

from fdcore.problem.flat import Constraint
from fdcore.problem.query import Query
from fdcore.search.run import Run
from fdcore.store._audit import inferences
from fdcore.store.flat_store import FlatStore
from tests.blocks.building import MINIMAL, add, domains, equal, new_store, row, shuffle, table
from tests.harness import search_all

TRIANGLE = (row(1, 0, 1, 1, 10), row(1, 1, 1, 2, 10), row(1, 0, 1, 2, 10))


def link(kind: str, x: int, y: int) -> Constraint:
    """A bijection of 0..7."""
    is_linear = kind == "linear" or (kind == "mixed" and x % 3 == 0)
    return row(1, x, 1, y, 7) if is_linear else shuffle(x, y, 8, seed=x)


def merge_as_a_binary_tree(store: FlatStore, kind: str, count: int) -> None:
    """The worst order: every merge joins two blocks of the same size."""
    width = 1
    while width < count:
        for start in range(0, count, 2 * width):
            add(store, link(kind, start + width - 1, start + 2 * width - 1))
        width *= 2


@pytest.mark.parametrize("as_tables", [False, True])
def test_the_triangle_needs_no_search(as_tables: bool) -> None:
    store = new_store([(1, 9)] * 3 + [(4, 5)])
    add(store, row(1, 3, -1, 0, 0, "!="))
    for edge in TRIANGLE:
        add(store, table(*edge[2], [(v, 10 - v) for v in range(11)]) if as_tables else edge)
    assert domains(store) == [[5], [5], [5], [4]]


def test_the_example_after_definition_14() -> None:
    a, b, c = range(3)
    store = new_store([(a, c)] * 5)
    fan = [(a, a), (a, b)]
    add(
        store,
        table(0, 1, [(a, c), (c, a)]),
        table(1, 2, [(a, a), (b, c)]),
        table(2, 3, fan),
        table(1, 4, fan),
    )
    assert domains(store) == [[c], [a], [a], [a, b], [a, b]]


def test_a_removal_wakes_the_related_arcs_of_the_whole_block() -> None:
    store = new_store([(0, 1)] * 4)
    add(store, row(1, 2, -1, 1, 0, "<="), row(1, 0, -1, 3, 0, "<="))
    add(store, equal(0, 1))
    store.narrow(3, "==", 0)
    assert domains(store) == [[0]] * 4


@pytest.mark.parametrize("treatment", [*MINIMAL, "general"])
def test_only_general_misses_a_cycle_across_a_conflict_of_orienting(treatment: str) -> None:
    constraints = equal(0, 1), equal(2, 3), equal(1, 2), row(1, 0, 1, 3, 1)
    assert not add(new_store([(0, 1)] * 4, treatment), *constraints)
    store = new_store([(0, 1)] * 4, treatment)
    for constraint in constraints:
        add(store, constraint)
    assert store.consistent == (treatment == "general")
    assert search_all(store, range(4)) == []


@pytest.mark.parametrize("kind", ["linear", "tabled", "mixed"])
@pytest.mark.parametrize("treatment", MINIMAL)
def test_each_constraint_is_checked_once_and_never_in_search(treatment: str, kind: str) -> None:
    store = new_store([(0, 7)] * 32, treatment)
    merge_as_a_binary_tree(store, kind, 32)
    add(store, *store.problem.constraints[:5])  # Cycles.
    assert store.statistics().checks == 31 + 5
    assert len(search_all(store, range(32))) == 8
    assert store.statistics().checks == 31 + 5
    assert store.kernel.propagator_count == 0


@pytest.mark.parametrize("kind", ["linear", "tabled", "mixed"])
def test_a_removal_does_the_same_work_in_a_block_of_any_size(kind: str) -> None:
    work = []
    for count in (10, 1000):
        store = new_store([(0, 7)] * count)
        add(store, *(link(kind, x, x + 1) for x in range(count - 1)))
        steps = store.blocks.steps
        store.narrow(count - 1, "!=", 3)
        work.append((store.statistics().propagations, store.kernel.variable_count))
        assert store.blocks.steps - steps < 10
        assert {store.domain(x).size for x in range(count)} == {7}
    assert work[0] == work[1]


def test_a_block_known_in_advance_writes_each_table_once() -> None:
    source, store = new_store([(0, 7)] * 64), new_store([(0, 7)] * 64, "refresh")
    merge_as_a_binary_tree(source, "tabled", 64)
    add(store, *source.problem.constraints)
    assert store.blocks.columns is not None
    assert store.blocks.columns.steps <= 63 * 8


@pytest.mark.parametrize(("kind", "size"), [("linear", 1), ("tabled", 8)])
@pytest.mark.parametrize("treatment", MINIMAL)
def test_the_worst_order_costs_n_log_n(treatment: str, kind: str, size: int) -> None:
    count = 256
    store = new_store([(0, 7)] * count, treatment)
    merge_as_a_binary_tree(store, kind, count)
    assert all(store.domain(x).size == 8 for x in range(count))
    assert store.blocks.steps <= 2 * size * count * log2(count)


@pytest.mark.parametrize("kind", ["linear", "tabled"])
def test_union_find_does_the_least_work(kind: str) -> None:
    steps = {}
    for treatment in ("link", "refresh", "union-find"):
        store = new_store([(0, 7)] * 256, treatment)
        merge_as_a_binary_tree(store, kind, 256)
        domains(store)
        steps[treatment] = store.blocks.steps
    assert steps["union-find"] == min(steps.values())


@pytest.mark.parametrize("kind", ["linear", "tabled"])
@pytest.mark.parametrize("treatment", MINIMAL)
def test_pop_splits_a_merged_block(treatment: str, kind: str) -> None:
    store = new_store([(0, 7)] * 5, treatment)
    add(store, link(kind, 0, 1), link(kind, 2, 3), ("max", (3,), 4))
    store.push()
    add(store, link(kind, 1, 2))
    store.narrow(0, "==", 2)
    assert [members for _, members in store.blocks.list_blocks()] == [[0, 1, 2, 3]]
    assert store.domain(4).size == 1
    store.pop()
    assert store.blocks.list_blocks() == [(0, [0, 1]), (2, [2, 3])]
    store.narrow(2, "==", 1)
    assert [len(values) for values in domains(store)] == [8, 8, 1, 1, 1]


def test_bounds_are_right_under_a_bijection_that_is_not_monotone() -> None:
    store = new_store([(0, 3), (0, 30), (0, 30), (0, 60)])
    add(store, table(0, 1, [(0, 20), (1, 0), (2, 30), (3, 10)]))
    add(store, ("linear", (1, 1, -1), (1, 2, 3), "==", 0, None))
    store.narrow(0, "!=", 1)
    store.narrow(0, "!=", 2)
    assert (store.domain(3).min, store.domain(3).max) == (10, 50)
    store.narrow(3, "<=", 15)
    assert list(store.domain(0)) == [3]


def test_binary_constraints_give_tabled_members_no_variable() -> None:
    store = new_store([(0, 7)] * 4)
    add(store, shuffle(0, 1, 8, seed=0), shuffle(2, 3, 8, seed=1))
    count = store.kernel.variable_count
    add(store, row(1, 1, -1, 3, -1, "<="), row(1, 1, 1, 3, 7, "!="))
    add(store, table(1, 3, [(v, w) for v in range(8) for w in range(8) if v * w % 3]))
    assert store.kernel.variable_count == count
    assert (list(store.domain(1)), list(store.domain(3))) == ([1, 2, 4, 5], [2, 4, 5, 7])


@pytest.mark.parametrize("kind", ["linear", "tabled"])
def test_members_explain_in_the_coordinate(kind: str) -> None:
    """Each constraint reads another member, yet all facts are about one variable for each block."""
    store = new_store([(0, 7)] * 9)
    add(store, *(link(kind, x, x + 3) for x in range(6)))
    add(store, row(1, 3, -1, 4, 0, "<="), row(1, 7, -1, 5, 0, "<="), row(1, 8, -1, 6, 0, "!="))
    coordinates = {store.kernel.view_of(x)[0] for x in range(3)}
    assert store.kernel.variable_count == 1 + len(coordinates)  # With the constant 0.
    store.push()
    store.kernel.explains = True
    store.narrow(3, "==", 5)
    made = inferences(store.kernel)
    assert {
        fact[0] for facts, result, _ in made for fact in (*facts, result) if fact
    } == coordinates


def test_a_clause_learned_through_one_member_serves_all() -> None:
    """Spreading the constraints over the members changes nothing that the search learns."""
    counts = []
    for spread in (0, 1):
        store = new_store([(0, 4)] * 36)
        add(store, *(equal(x, x + 6) for x in range(30)))
        pairs = combinations(range(6), 2)
        add(store, *(row(1, x + 6 * spread * y, -1, y + 6 * spread * x, 0, "!=") for x, y in pairs))
        with Run(store, Query(range(6)), store.options.replace(learning=True)) as run:
            while not run.is_finished:
                assert run.step()[0] == 0
            counts.append((run.statistics().failures, run.statistics().nogoods))
    assert counts[0] == counts[1]
    assert counts[0][1] > 0


def test_a_batch_keeps_narrow_domains_in_one_kernel_variable() -> None:
    store = new_store([(0, 10**9), (0, 1), (0, 1), (-(10**9), 10**9)])
    add(store, ("view", 0, 1, 1, 0), ("view", 2, -1, 1, 1), ("view", 3, 5, 0, 2))
    assert store.kernel.variable_count == 2  # With the constant 0.
    assert domains(store) == [[0, 1], [0, 1], [0, 1], [2, 7]]


def test_off_keeps_only_views() -> None:
    store = new_store([(0, 7)] * 4, "off")
    add(store, ("view", 1, 1, 0, 0), equal(1, 2), shuffle(2, 3, 8, seed=0))
    assert store.blocks.list_blocks() == [(0, [0, 1])]


def test_inspection() -> None:
    store = new_store([(0, 3)] * 6)
    square = [(v, w) for v in range(4) for w in range(4)]
    add(
        store,
        table(0, 1, [(0, 2), (1, 0), (2, 3), (3, 1), (3, 99)]),
        row(1, 1, 1, 2, 3),
        table(2, 3, [(v, w) for v, w in square if v != w]),
        table(3, 4, [(v, w) for v, w in square if v + w <= 3]),
        table(4, 5, [(v, w) for v, w in square if (v + w) % 2]),
        row(1, 0, -1, 5, 0, "!="),
        row(2, 0, -1, 5, 4, "<="),
        ("linear", (1, 1, 1), (0, 4, 5), "<=", 8, None),
    )
    assert store.blocks.list_blocks() == [(0, [0, 1, 2])]
    assert store.blocks.classes() == {
        0: ("functional", 0, 1),
        1: ("functional", 1, 2),
        2: ("anti-functional", 2, 3),
        3: ("monotonic", 3, 4),
        4: ("general", 4, 5),
        5: ("anti-functional", 0, 5),
        6: ("monotonic", 0, 5),
    }
