"""Limits act inside the posting of one large constraint, which is then made again."""

from random import Random

import pytest

from fdcore.problem.flat import Problem
from fdcore.store.flat_store import FlatStore


def rows(arity, values, count):
    random = Random(1)
    return tuple(tuple(random.randrange(values) for _ in range(arity)) for _ in range(count))


KINDS = {
    "table": lambda xs: ("table", xs[:4], rows(4, 20, 12_000)),
    "binary_table": lambda xs: ("table", xs[:2], rows(2, 300, 40_000)),
    "value_precede": lambda xs: ("value_precede", tuple(range(30)), xs[:100]),
    "global_cardinality": lambda xs: ("global_cardinality", xs, tuple(range(300)), xs[:300], True),
}


class StopError(Exception):
    pass


def stop():
    raise StopError


@pytest.mark.parametrize("kind", KINDS)
def test_a_posting_can_be_cut_short(kind):
    problem = Problem()
    xs = tuple(problem.add_variable(0, 299) for _ in range(1000))
    problem.add(*KINDS[kind](xs))
    store = FlatStore(problem)
    store.kernel.on_progress = stop
    with pytest.raises(StopError):
        store.sync()
    store.kernel.on_progress = None
    fresh = FlatStore(problem)
    for each in (store, fresh):
        assert each.sync()
    assert [store.domain(x) for x in xs[:100]] == [fresh.domain(x) for x in xs[:100]]
