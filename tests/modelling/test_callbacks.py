"""Predicates, propagators and heuristics written in Python."""

import time

import pytest

import fdcore as fd
from fdcore.modelling import internal
from tests.modelling.models import queens, rows


def test_a_small_predicate_becomes_a_table_and_joins_blocks():
    model, shift = fd.Model(), 3
    x, y = model.int_vars(2, 0, 6)
    model.add(fd.predicate(lambda a, b: (a + shift) % 7 == b, x, y))
    assert internal.problem_of(model).constraints[0][0] == "table"
    assert len(model.store().blocks()) == 1


def test_a_predicate_sees_only_values_that_its_arguments_can_take():
    model = fd.Model()
    x = model.int_var(values=[1, 3])
    model.add(fd.predicate(lambda *key: {(2, 1, 5): False, (6, 3, 5): True}[key], 2 * x, x, 5))
    assert rows(model.all_solutions()) == [(3,)]


def test_a_large_predicate_is_called_during_search():
    model, calls = fd.Model(), []
    x, y = model.int_vars(2, 0, 10**18)
    model.add(fd.predicate(lambda a, b: calls.append(a) or a * a == b, x, y))
    assert not calls
    model.add(x <= 5, y <= 20)
    assert rows(model.all_solutions()) == [(n, n * n) for n in range(5)]


def test_a_slow_predicate_resumes_where_it_gave_way():
    def is_next(a, b):
        calls.append(b)
        time.sleep(0.03 if b % 5 == 1 else 0)
        return b in (a + 1, a + 2)

    model, calls = fd.Model(), []
    x, y = model.int_vars(2, 0, 10**6)
    model.add(y < 8, fd.predicate(is_next, x, y))
    store = model.store()
    for value in (4, 0):
        with store.trial():
            store.add(x == value)
            assert list(store.domain(y)) == [value + 1, value + 2]
    assert calls == [*range(8)] * 2


@pytest.mark.parametrize("high", [9, 10**6])
@pytest.mark.parametrize("error", [KeyError, fd.ModelError, KeyboardInterrupt])
def test_an_exception_reaches_the_caller_and_leaves_the_store_usable(high, error):
    def fussy(a, b):
        if a == 3:
            raise error("three")
        return a == b

    model = fd.Model()
    x, y = model.int_vars(2, 0, high)
    store = model.store()
    store.add(x <= 4, y <= 4)
    with pytest.raises(error, match="three"):
        store.add(fd.predicate(fussy, x, y), x == 3)
    assert store.consistent and store.count() == 25
    if high > 9:
        store.add(fd.predicate(fussy, x, y))
        for query in (store.count, store.all_solutions):
            with pytest.raises(error, match="three"):
                query()
        assert store.add(x != 3) and store.count() == 4


@pytest.mark.parametrize("high", [9, 10**6])
def test_stop_iteration_in_a_predicate_never_passes_for_the_end(high):
    def solutions():
        model = fd.Model()
        x = model.int_var(0, high)
        model.add(x <= 9, fd.predicate(lambda a: a != 3 or next(iter(())), x))
        return model.solutions()

    with pytest.raises((StopIteration, RuntimeError)):
        list(solutions())


def before(x, y):
    x.set_max(y.max - 1)
    y.set_min(x.min + 1)


def test_a_propagator_narrows_domains():
    model = fd.Model()
    x, y, z = model.int_vars(3, 0, 4)
    model.add(fd.propagator(before, x, y), fd.propagator(before, y, 4 - z))
    store = model.store()
    assert [(d.min, d.max) for d in store.domain([x, y, z])] == [(0, 2), (1, 3), (0, 2)]
    assert store.count() == model.count(learning=True) == 10
    assert not store.add(y == 4)


def test_a_propagator_reads_and_removes_values():
    def odd_and_unlike(x, y):
        for value in x:
            if value % 2 == 0:
                x.remove(value)
        x.remove(10**30)
        return not (x.is_fixed and y.size == 1 and x.value in y)

    model = fd.Model()
    x, y = model.int_vars(2, 0, 4)
    model.add(fd.propagator(odd_and_unlike, x, y))
    assert (list(model.store().domain(x)), model.count()) == ([1, 3], 8)


def test_misuse_inside_a_propagator_is_an_error():
    model, kept = fd.Model(), []
    x = model.int_var(0, 4)
    store = model.store()
    store.add(fd.propagator(kept.append, x))
    with pytest.raises(fd.ModelError, match="only during the call"):
        kept[0].fix(1)
    with pytest.raises(fd.ModelError, match="in use"):
        store.add(fd.propagator(lambda domain: store.add(x == 1), x))
    with pytest.raises(TypeError, match="None or a bool"):
        store.add(fd.propagator(lambda domain: (yield), x))
    assert store.count() == 5


def test_a_heuristic_in_python_gives_the_same_tree():
    model, q = queens(12)
    written = fd.Search(
        q,
        select=lambda unfixed, domain: min(unfixed, key=lambda x: domain(x).size),
        branch=lambda x, domain: x <= (domain(x).min + domain(x).max) // 2,
    )
    ours = model.solve(search=written, learning=False)
    built_in = model.solve(search=fd.Search(q, "first_fail", "split"), learning=False)
    assert list(ours[q]) == list(built_in[q])
    assert (ours.stats.nodes, ours.stats.failures) == (
        built_in.stats.nodes,
        built_in.stats.failures,
    )


@pytest.mark.parametrize(
    ("heuristic", "message"),
    [
        ({"select": lambda unfixed, domain: 0}, "unfixed"),
        ({"branch": lambda x, domain: 99}, "does not split"),
        ({"branch": lambda x, domain: x >= 0}, "does not split"),
        ({"branch": lambda x, domain: x + 1 == 2}, "must compare"),
    ],
)
def test_a_heuristic_that_would_not_end_is_refused(heuristic, message):
    model, q = queens(6)
    store = model.store()
    with pytest.raises(fd.ModelError, match=message):
        store.solve(search=fd.Search(q, **heuristic))
    assert store.count() == 4
