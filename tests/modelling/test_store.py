"""The incremental store."""

import operator
import random
from itertools import product

import pytest

import fdcore as fd
from fdcore.problem.flat import LIMIT
from tests.modelling.models import queens, rows


def test_push_add_pop():
    model = fd.Model()
    x, y = model.int_vars(2, 0, 9)
    model.add(x < y)
    store = model.store()
    store.push()
    assert store.add(y <= 5, x != 3)
    assert list(store.domain(x)) == [0, 1, 2, 4]
    with store.trial():
        store.push()
        assert not store.add(x > y)
        assert not store.add(x >= 0)
        assert (store.consistent, store.domain(x).size, store.count()) == (False, 0, 0)
        assert store.solve().status is fd.Status.INFEASIBLE
    assert (store.consistent, store.depth, len(store.constraints)) == (True, 1, 3)
    store.pop()
    assert (store.domain(x).max, store.domain(2 * y + 1).max, store.count()) == (8, 19, 45)
    assert repr(store) == "Store(2 variables, 1 constraint, depth 0, consistent)"
    with pytest.raises(fd.ModelError, match="no push"):
        store.pop()


@pytest.mark.parametrize("name", ["eq", "ne", "le", "lt", "ge", "gt"])
@pytest.mark.parametrize("functional", ["auto", "off"])
def test_comparing_one_variable_with_a_constant(name, functional):
    model = fd.Model()
    x, y, far = model.int_var(-3, 3), model.int_var(-20, 20), model.int_var(values=[-LIMIT, LIMIT])
    fixed, small = model.int_var(2, 2), model.bool_var()
    model.add(y == 1 - 3 * x, small == (x <= 0))
    store, compare = model.store(functional=functional), getattr(operator, name)
    for variable in x, y, far, fixed, small:
        values = set(model.all_solutions(variable).tolist())
        for constant in -LIMIT - 1, -LIMIT, -8, -3, 0, 1, 2, 10, LIMIT, 10**30:
            with store.trial():
                store.add(compare(variable, constant))
                found = set(store.all_solutions(variable).tolist())
            assert found == {value for value in values if compare(value, constant)}


def test_a_popped_subexpression_is_defined_again():
    model = fd.Model()
    x, y = model.int_vars(2, 0, 3)
    store, product = model.store(), x * y
    for value, count in ((6, 2), (0, 7), (9, 1)):
        with store.trial():
            store.add(product == value)
            assert store.count() == count


def test_a_store_and_its_model_change_independently():
    model, q = queens(6)
    store = model.store()
    store.add(abs(q[0] - q[1]) == 2)
    later = model.int_var(0, 2)
    model.add(later == 0)
    assert (store.count(), store.domain(later).size, model.count()) == (2, 3, 4)
    with store.trial():
        store.add(later == q[0])
        assert (store.count(), store.solve()[later]) == (1, 1)
    assert (store.count(), len(store.variables)) == (2, 6)


def test_a_store_may_change_while_its_solutions_are_read():
    model, q = queens(7)
    store, found = model.store(), []
    store.push()
    store.add(q[0] <= 3)
    expected = rows(store.all_solutions(q))
    solutions = store.solutions()
    store.pop()
    for solution in solutions:
        found.append(tuple(solution[q]))
        store.add(fd.any(q != solution[q]))
        assert store.count() == 40 - len(found)
    assert sorted(found) == expected


def test_queries_leave_the_store_as_it_was():
    model, q = queens(6)
    model.minimize(q[0] * q[1])
    store = model.store()
    store.add(q[0] != 3)
    before = store.domain(q)
    assert store.solve().objective == store.solve(bounds="bc1", functional="off").objective == 3
    assert (store.count(), len(store.sample(q, 2)), store.explain()) == (3, 2, [])
    assert list(store.supported(q[0])) == [1, 2, 4]
    assert store.domain(q) == before
    store.add(q[1] == q[0] + 1, name="adjacent")
    assert "adjacent" in [item.name for item in store.explain()]


def test_a_time_limit_undoes_the_add():
    model = fd.Model()
    x, y = model.int_vars(2, 0, 10**15)
    model.add(x < y)
    store = model.store(algebra=False, functional="off", time_limit=0.05)
    with pytest.raises(fd.TimeLimitError):
        store.add(y < x)
    assert store.consistent and store.domain(y).min == 1


def test_inspection():
    model = fd.Model()
    x, y, z, w = model.int_vars(4, 0, 2)
    model.add(x + y == 2, fd.table([y, z], [(0, 1), (1, 2), (2, 0)]), name="link")
    model.add(x != w, y <= w, fd.all_different(w + 1, z))
    store = model.store()
    ((origin, members),) = store.blocks()
    assert [member.name for member in members] == [x.name, y.name, z.name]
    assert any(origin is member for member in members)
    found = store.binary_constraints()
    assert [c.kind for c in found] == ["functional", "functional", "anti-functional", "monotonic"]
    assert [c.constraint.name for c in found] == ["link", "link", None, None]
    assert store.stats.checks > 0


@pytest.mark.parametrize("seed", range(4))
def test_learning_from_tables_takes_nothing_popped_for_granted(seed):
    draw = random.Random(seed)
    model = fd.Model()
    xs = model.int_vars(9, 0, 4)
    for _ in range(10):
        allowed = [row for row in product(range(5), repeat=3) if draw.random() < 0.45]
        model.add(fd.table([xs[i] for i in draw.sample(range(9), 3)], allowed))
    solutions = model.all_solutions(xs, learning=False)
    store = model.store(learning=True)
    for _ in range(6):
        banned = [draw.randrange(5) for _ in xs]
        with store.trial():
            store.add(xs != banned)
            assert store.count() == (solutions != banned).all(axis=1).sum()
        assert store.count() == len(solutions)
