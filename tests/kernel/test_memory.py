"""Each allocation of the kernels fails in turn."""

import contextlib
import itertools

import pytest

import fdcore as fd
from fdcore.kernel._memory import fail_allocation


@pytest.fixture(autouse=True)
def allow_allocations():
    yield
    fail_allocation(0)


def queens():
    model = fd.Model()
    rows = model.int_vars(6, 0, 5)
    for slope in (-1, 0, 1):
        model.add(fd.all_different([row + slope * i for i, row in enumerate(rows)]))
    return model, rows


def schedule():
    model = fd.Model()
    starts = model.int_vars(4, 0, 200)
    lengths = [30, 20, 40, 10]
    model.add(fd.no_overlap(starts[:3], lengths[:3]), fd.cumulative(starts, lengths, [1] * 4, 2))
    model.minimize(fd.max(starts + lengths))
    return model, starts


def mixture():
    def below(a, b):
        a.set_max(b.max - 1)

    model = fd.Model()
    x = model.int_vars(4, 0, 5000)
    model.add(fd.table(x[:2], [(1, 70), (4000, 2), (3, 900)]), x[2] == 2 * x[0] + 1, x[3] < 4)
    model.add((x[3] == 1) | (x[0] * x[3] == 6), fd.propagator(below, x[3], x[1]))
    return model, x


def outcomes(attempt):
    """What `attempt` gives with each allocation denied, up to the first run that is spared."""
    for number in itertools.count(1):
        fail_allocation(number)
        try:
            outcome = attempt()
        except MemoryError:
            outcome = MemoryError
        if fail_allocation(0):
            return
        yield outcome


@pytest.mark.parametrize("learning", [False, True])
@pytest.mark.parametrize("build", [queens, schedule, mixture])
def test_a_query_raises_and_leaves_the_model_usable(build, learning):
    model, _ = build()

    def answer():
        if build is schedule:
            return model.solve(learning=learning).objective
        return model.count(learning=learning)

    expected = answer()
    found = list(outcomes(answer))
    assert found.count(MemoryError) > 20
    assert set(found) <= {MemoryError, expected}  # It may have struck while tidying up.
    assert answer() == expected


def test_threads_pass_the_error_on():
    model, _ = queens()
    fail_allocation(30)
    with pytest.raises(MemoryError):
        model.count(workers=2)
    assert model.count(workers=2) == 4


@pytest.mark.parametrize("build", [queens, mixture])
def test_a_store_is_restored_or_says_that_it_is_not(build):
    model, x = build()

    def use(store):
        with store.trial():
            store.add(x[0] != 1, x[0] + x[1] + x[3] >= 3)
            return [list(store.domain(each)) for each in x[:2]], store.count()

    expected, refusals = use(model.store()), 0
    for number in itertools.count(1):
        store = model.store()
        fail_allocation(number)
        with contextlib.suppress(MemoryError):
            assert use(store) == expected
        if fail_allocation(0):
            break
        try:
            assert use(store) == expected
        except MemoryError as error:
            assert "make a new one" in str(error)
            refusals += 1
    assert refusals
