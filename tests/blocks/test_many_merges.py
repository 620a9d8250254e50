"""Long constraints stay right, and cheap, while their variables merge one by one."""

from random import Random

import pytest

import fdcore as fd


def merged_store(count):
    model = fd.Model()
    xs, ys = model.int_vars(count, 0, 3 * count), model.int_vars(count, 0, 3 * count)
    model.add(fd.all_different(xs, strength="value"), fd.all_different(ys, strength="value"))
    store = model.store()
    for x, y in zip(xs, ys, strict=True):
        store.add(x + y == 3 * count)
    return store, xs, ys


def test_work_grows_linearly():
    small, large = (merged_store(count)[0].stats.propagations for count in (400, 1600))
    assert large < 6 * small


def test_holes_reach_a_constraint_that_kept_its_old_variable():
    store, xs, ys = merged_store(400)
    for index in range(390, 400):
        with store.trial():
            assert store.add(ys[index] == 700)
            assert 500 not in store.domain(xs[index - 1])
            assert not store.add(xs[index - 1] == 500)


@pytest.mark.parametrize("seed", range(6))
def test_merges_with_undo_keep_the_solutions(seed):
    random, count = Random(seed), 300
    model = fd.Model()
    xs = model.int_vars(count, -9, 9)
    hidden = [random.randint(-3, 3) for _ in xs]
    weights = [random.randint(-5, 5) for _ in xs]
    model.add(xs @ weights == sum(w * v for w, v in zip(weights, hidden, strict=True)))
    store, stated = model.store(), []
    for i in range(2, count):
        j, scale = random.randrange(i), random.choice((1, -1) * 20 + (2, -3))
        stated.append(xs[i] == scale * xs[j] + hidden[i] - scale * hidden[j])
        if random.random() < 0.2:
            with store.trial():
                store.add(xs[i] == xs[j] + 1)
        assert store.add(stated[-1])
    model.add(stated)
    expected = sorted(model.all_solutions(xs).tolist())
    assert hidden in expected
    assert sorted(store.all_solutions(xs, learning=True).tolist()) == expected


@pytest.mark.parametrize("seed", range(3))
def test_short_rows_outlast_a_root_that_a_long_one_keeps(seed):
    random, count = Random(seed), 256
    model = fd.Model()
    xs, ys, zs = model.int_vars((3, count), 0, 9)
    model.add(xs.sum() <= 8 * count, xs + ys + zs <= 9)
    store, blocks = model.store(), [[i] for i in range(count)]
    while len(blocks) > 1:
        first, second = (blocks.pop(random.randrange(len(blocks))) for _ in range(2))
        assert store.add(xs[first[0]] == xs[second[0]])
        blocks.append(first + second)
    assert store.add(xs[0] == 7)
    assert {domain.max for domain in store.domain(ys)} == {2}
