"""The examples and the claims of chapter 3 of the thesis, the latter as operation counts."""

from __future__ import annotations

from itertools import combinations
from math import log2

import pytest

from fdcore._audit import inferences
from fdcore.engine import Engine
from fdcore.flat import Constraint
from fdcore.query import Query
from fdcore.search import Run
from tests.blocks.building import MINIMAL, add, domains, equal, row, shuffle, store, table
from tests.harness import search_all

TRIANGLE = (row(1, 0, 1, 1, 10), row(1, 1, 1, 2, 10), row(1, 0, 1, 2, 10))


def link(kind: str, x: int, y: int) -> Constraint:
    """A bijection of 0..7."""
    is_linear = kind == "linear" or (kind == "mixed" and x % 3 == 0)
    return row(1, x, 1, y, 7) if is_linear else shuffle(x, y, 8, seed=x)


def merge_as_a_binary_tree(engine: Engine, kind: str, count: int) -> None:
    """The worst order: every merge joins two blocks of the same size."""
    width = 1
    while width < count:
        for start in range(0, count, 2 * width):
            add(engine, link(kind, start + width - 1, start + 2 * width - 1))
        width *= 2


@pytest.mark.parametrize("as_tables", [False, True])
def test_the_triangle_needs_no_search(as_tables: bool) -> None:
    engine = store([(1, 9)] * 3 + [(4, 5)])
    add(engine, row(1, 3, -1, 0, 0, "!="))
    for edge in TRIANGLE:
        add(engine, table(*edge[2], [(v, 10 - v) for v in range(11)]) if as_tables else edge)
    assert domains(engine) == [[5], [5], [5], [4]]


def test_the_example_after_definition_14() -> None:
    a, b, c = range(3)
    engine = store([(a, c)] * 5)
    fan = [(a, a), (a, b)]
    add(
        engine,
        table(0, 1, [(a, c), (c, a)]),
        table(1, 2, [(a, a), (b, c)]),
        table(2, 3, fan),
        table(1, 4, fan),
    )
    assert domains(engine) == [[c], [a], [a], [a, b], [a, b]]


def test_a_removal_wakes_the_related_arcs_of_the_whole_block() -> None:
    engine = store([(0, 1)] * 4)
    add(engine, row(1, 2, -1, 1, 0, "<="), row(1, 0, -1, 3, 0, "<="))
    add(engine, equal(0, 1))
    engine.narrow(3, "==", 0)
    assert domains(engine) == [[0]] * 4


@pytest.mark.parametrize("treatment", [*MINIMAL, "general"])
def test_only_general_misses_a_cycle_across_a_conflict_of_orienting(treatment: str) -> None:
    constraints = equal(0, 1), equal(2, 3), equal(1, 2), row(1, 0, 1, 3, 1)
    assert not add(store([(0, 1)] * 4, treatment), *constraints)
    engine = store([(0, 1)] * 4, treatment)
    for constraint in constraints:
        add(engine, constraint)
    assert engine.consistent == (treatment == "general")
    assert search_all(engine, range(4)) == []


@pytest.mark.parametrize("kind", ["linear", "tabled", "mixed"])
@pytest.mark.parametrize("treatment", MINIMAL)
def test_each_constraint_is_checked_once_and_never_in_search(treatment: str, kind: str) -> None:
    engine = store([(0, 7)] * 32, treatment)
    merge_as_a_binary_tree(engine, kind, 32)
    add(engine, *engine.problem.constraints[:5])  # Cycles.
    assert engine.statistics().checks == 31 + 5
    assert len(search_all(engine, range(32))) == 8
    assert engine.statistics().checks == 31 + 5
    assert engine.space.propagator_count == 0


@pytest.mark.parametrize("kind", ["linear", "tabled", "mixed"])
def test_a_removal_does_the_same_work_in_a_block_of_any_size(kind: str) -> None:
    work = []
    for count in (10, 1000):
        engine = store([(0, 7)] * count)
        add(engine, *(link(kind, x, x + 1) for x in range(count - 1)))
        steps = engine.blocks.steps
        engine.narrow(count - 1, "!=", 3)
        work.append((engine.statistics().propagations, engine.space.variable_count))
        assert engine.blocks.steps - steps < 10
        assert {engine.domain(x).size for x in range(count)} == {7}
    assert work[0] == work[1]


def test_a_block_known_in_advance_writes_each_table_once() -> None:
    source, engine = store([(0, 7)] * 64), store([(0, 7)] * 64, "refresh")
    merge_as_a_binary_tree(source, "tabled", 64)
    add(engine, *source.problem.constraints)
    assert engine.blocks.columns is not None
    assert engine.blocks.columns.steps <= 63 * 8


@pytest.mark.parametrize(("kind", "size"), [("linear", 1), ("tabled", 8)])
@pytest.mark.parametrize("treatment", MINIMAL)
def test_the_worst_order_costs_n_log_n(treatment: str, kind: str, size: int) -> None:
    count = 256
    engine = store([(0, 7)] * count, treatment)
    merge_as_a_binary_tree(engine, kind, count)
    assert all(engine.domain(x).size == 8 for x in range(count))
    assert engine.blocks.steps <= 2 * size * count * log2(count)


@pytest.mark.parametrize("kind", ["linear", "tabled"])
def test_union_find_does_the_least_work(kind: str) -> None:
    steps = {}
    for treatment in ("link", "refresh", "union-find"):
        engine = store([(0, 7)] * 256, treatment)
        merge_as_a_binary_tree(engine, kind, 256)
        domains(engine)
        steps[treatment] = engine.blocks.steps
    assert steps["union-find"] == min(steps.values())


@pytest.mark.parametrize("kind", ["linear", "tabled"])
@pytest.mark.parametrize("treatment", MINIMAL)
def test_pop_splits_a_merged_block(treatment: str, kind: str) -> None:
    engine = store([(0, 7)] * 5, treatment)
    add(engine, link(kind, 0, 1), link(kind, 2, 3), ("max", (3,), 4))
    engine.push()
    add(engine, link(kind, 1, 2))
    engine.narrow(0, "==", 2)
    assert [members for _, members in engine.blocks.list_blocks()] == [[0, 1, 2, 3]]
    assert engine.domain(4).size == 1
    engine.pop()
    assert engine.blocks.list_blocks() == [(0, [0, 1]), (2, [2, 3])]
    engine.narrow(2, "==", 1)
    assert [len(values) for values in domains(engine)] == [8, 8, 1, 1, 1]


def test_bounds_are_right_under_a_bijection_that_is_not_monotone() -> None:
    engine = store([(0, 3), (0, 30), (0, 30), (0, 60)])
    add(engine, table(0, 1, [(0, 20), (1, 0), (2, 30), (3, 10)]))
    add(engine, ("linear", (1, 1, -1), (1, 2, 3), "==", 0, None))
    engine.narrow(0, "!=", 1)
    engine.narrow(0, "!=", 2)
    assert (engine.domain(3).min, engine.domain(3).max) == (10, 50)
    engine.narrow(3, "<=", 15)
    assert list(engine.domain(0)) == [3]


def test_binary_constraints_give_tabled_members_no_variable() -> None:
    engine = store([(0, 7)] * 4)
    add(engine, shuffle(0, 1, 8, seed=0), shuffle(2, 3, 8, seed=1))
    count = engine.space.variable_count
    add(engine, row(1, 1, -1, 3, -1, "<="), row(1, 1, 1, 3, 7, "!="))
    add(engine, table(1, 3, [(v, w) for v in range(8) for w in range(8) if v * w % 3]))
    assert engine.space.variable_count == count
    assert (list(engine.domain(1)), list(engine.domain(3))) == ([1, 2, 4, 5], [2, 4, 5, 7])


@pytest.mark.parametrize("kind", ["linear", "tabled"])
def test_members_explain_in_the_coordinate(kind: str) -> None:
    """Each constraint reads another member, yet all facts are about one variable for each block."""
    engine = store([(0, 7)] * 9)
    add(engine, *(link(kind, x, x + 3) for x in range(6)))
    add(engine, row(1, 3, -1, 4, 0, "<="), row(1, 7, -1, 5, 0, "<="), row(1, 8, -1, 6, 0, "!="))
    coordinates = {engine.space.view_of(x)[0] for x in range(3)}
    assert engine.space.variable_count == 1 + len(coordinates)  # With the constant 0.
    engine.push()
    engine.space.explains = True
    engine.narrow(3, "==", 5)
    made = inferences(engine.space)
    assert {
        fact[0] for facts, result, _ in made for fact in (*facts, result) if fact
    } == coordinates


def test_a_clause_learned_through_one_member_serves_all() -> None:
    """Spreading the constraints over the members changes nothing that the search learns."""
    counts = []
    for spread in (0, 1):
        engine = store([(0, 4)] * 36)
        add(engine, *(equal(x, x + 6) for x in range(30)))
        pairs = combinations(range(6), 2)
        add(
            engine, *(row(1, x + 6 * spread * y, -1, y + 6 * spread * x, 0, "!=") for x, y in pairs)
        )
        with Run(engine, Query(range(6)), engine.options.replace(learning=True)) as run:
            while not run.is_finished:
                assert run.step()[0] == 0
            counts.append((run.statistics().failures, run.statistics().nogoods))
    assert counts[0] == counts[1]
    assert counts[0][1] > 0


def test_a_batch_keeps_narrow_domains_in_one_kernel_variable() -> None:
    engine = store([(0, 10**9), (0, 1), (0, 1), (-(10**9), 10**9)])
    add(engine, ("view", 0, 1, 1, 0), ("view", 2, -1, 1, 1), ("view", 3, 5, 0, 2))
    assert engine.space.variable_count == 2  # With the constant 0.
    assert domains(engine) == [[0, 1], [0, 1], [0, 1], [2, 7]]


def test_off_keeps_only_views() -> None:
    engine = store([(0, 7)] * 4, "off")
    add(engine, ("view", 1, 1, 0, 0), equal(1, 2), shuffle(2, 3, 8, seed=0))
    assert engine.blocks.list_blocks() == [(0, [0, 1])]


def test_inspection() -> None:
    engine = store([(0, 3)] * 6)
    square = [(v, w) for v in range(4) for w in range(4)]
    add(
        engine,
        table(0, 1, [(0, 2), (1, 0), (2, 3), (3, 1), (3, 99)]),
        row(1, 1, 1, 2, 3),
        table(2, 3, [(v, w) for v, w in square if v != w]),
        table(3, 4, [(v, w) for v, w in square if v + w <= 3]),
        table(4, 5, [(v, w) for v, w in square if (v + w) % 2]),
        row(1, 0, -1, 5, 0, "!="),
        row(2, 0, -1, 5, 4, "<="),
        ("linear", (1, 1, 1), (0, 4, 5), "<=", 8, None),
    )
    assert engine.blocks.list_blocks() == [(0, [0, 1, 2])]
    assert engine.blocks.classes() == {
        0: ("functional", 0, 1),
        1: ("functional", 1, 2),
        2: ("anti-functional", 2, 3),
        3: ("monotonic", 3, 4),
        4: ("general", 4, 5),
        5: ("anti-functional", 0, 5),
        6: ("monotonic", 0, 5),
    }
