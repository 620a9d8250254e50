"""A predicate means what it did when it was made, whenever it is called."""

import functools
import pickle

import numpy as np
import pytest

import fdcore as fd

BANNED = 0


def avoids_global(a, b):
    return a + b != BANNED


def by_closure():
    for banned in (1, 2):
        yield lambda a, b: a + b != banned  # noqa: B023


def by_global():
    global BANNED
    for banned in (1, 2):
        BANNED = banned
        yield avoids_global


def by_helper():
    def is_banned(total, depth=2):
        return is_banned(total, depth - 1) if depth else any(total == banned for _ in "ab")

    for banned in (1, 2):  # noqa: B007
        yield functools.partial(lambda scale, a, b: not is_banned(scale * (a + b)), 1)


def by_containers():
    nested, cells = {"sums": [[0]]}, np.zeros(1)
    for banned in (1, 2):
        nested["sums"][0][0] = cells[0] = banned
        yield lambda a, b, cells=cells: a + b not in nested["sums"][0] or a + b != cells[0]


def model_of(functions, top):
    model = fd.Model()
    x, y = model.int_vars(2, 0, top)
    model.add(x <= 3, y <= 3, [fd.predicate(function, x, y) for function in functions])
    return model


@pytest.mark.parametrize("top", [9, 999])
@pytest.mark.parametrize("functions", [by_closure, by_global, by_helper, by_containers])
def test_predicates_made_in_a_loop(functions, top):
    model = model_of(functions(), top)
    assert model.count() == 11
    model.add(fd.sum(model.variables) == 1)
    assert model.explain() == model.constraints[2::2]


def test_a_pickle_keeps_the_values():
    assert pickle.loads(pickle.dumps(model_of(by_global(), 999))).count() == 11


def test_an_attribute_that_changes_is_an_error():
    class Rule:
        def allows(self, a, b):
            return a + b != self.banned

    def rules():
        rule = Rule()
        for rule.banned in (1, 2):
            yield rule.allows

    with pytest.raises(fd.ModelError, match="`banned` has changed"):
        model_of(rules(), 999).count()


def test_what_a_predicate_writes_to_stays_shared():
    calls, seen, cache = 0, [], {}

    def noting(a, b):
        nonlocal calls
        calls += 1
        seen.append(a)
        cache[a, b] = True
        return True

    model_of([noting], 4)
    assert calls == len(seen) == len(cache) == 25


def test_a_cache_that_a_helper_fills_stays_shared():
    squares, cubes, misses = {}, {}, 0

    def fill(a):
        nonlocal misses
        misses += 1
        squares[a] = a * a

    def fill_in(table, a):
        table[a] = a**3

    def is_square(a, b):
        fill(a)
        return misses > 0 and squares[a] == b

    def is_cube(a, b):
        fill_in(cubes, a)
        return cubes[a] == b

    assert model_of([is_square], 9).count() == model_of([is_cube], 9).count() == 2


def test_predicates_share_one_copy_of_a_table():
    tables = {"costs": np.ones((9, 9)), "rows": [[1] * 9] * 9}
    x = fd.Model().int_var(0, 8)
    made = [fd.predicate(lambda a: tables["rows"][a][0], x)._data[0] for _ in range(2)]
    assert made[0]._kept[".tables"] is made[1]._kept[".tables"] is not tables


@pytest.mark.parametrize("hold", [list, np.array, lambda cells: dict(enumerate(cells))])
def test_a_large_table_may_change_between_predicates(hold):
    table = hold([0] * 200_000)

    def rules():
        for table[0] in (1, 2):
            yield lambda a, b: a == b != table[0]

    for high in (4, 999):
        assert (
            model_of(rules(), high).count()
            == model_of([lambda a, b: a == b not in (1, 2)], high).count()
            > 0
        )
