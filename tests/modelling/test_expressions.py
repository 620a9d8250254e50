"""Arrays, printing, sharing, and expressions of great size."""

import functools
import operator
import pickle
import subprocess
import sys

import numpy as np
import pytest

import fdcore as fd
from fdcore.modelling import internal
from fdcore.modelling.lowering import statements

VALUES = np.array([[3, -1, 4], [1, 5, -9]])
ARRAY_FORMULAS = [
    lambda a: a.T + np.array([10, 20]),
    lambda a: VALUES - 2 * a,
    lambda a: a[:, ::-1] * a[0],
    lambda a: a // [[2], [-3]] + a % 4 + abs(a) ** 2,
    lambda a: a[VALUES > 0],
    lambda a: a[[1, 0], [2, 2]],
    lambda a: a[:, None] - a[..., None, :1],
    lambda a: a @ VALUES.T,
    lambda a: VALUES.T @ a,
    lambda a: a @ a[0],
    lambda a: [1, 0] @ a,
    lambda a: a[0] @ a[1],
    lambda a: np.stack([a, -a]) @ a.T,
    lambda a: np.dot(a, [1, 2, 3]) + a.dot(a[1]),
    lambda a: a.sum(axis=0) + a.sum() + a.min(0) - a.max(axis=(0, 1)),
    lambda a: np.sum(a, axis=-1, keepdims=True) * np.max(a),
    lambda a: a.cumsum(axis=1) + np.cumsum(a).reshape(2, 3),
    lambda a: np.diff(a),
    lambda a: np.concatenate([a, VALUES]).swapaxes(0, 1).ravel(),
    lambda a: np.roll(a, 1).diagonal(),
    lambda a: np.where(a > 1, a, VALUES * 7),
    lambda a: np.minimum(a, 2) + np.abs(a),
    lambda a: ((a > 0) & ~(a == 3) | (a <= -9)) ^ (VALUES > 3),
    lambda a: (a > 0).any(axis=0) * 2 + (a > 0).all(axis=0),
]


@pytest.mark.parametrize("formula", ARRAY_FORMULAS)
def test_arrays_agree_with_numpy(formula):
    model = fd.Model()
    a = model.int_vars((2, 3), -9, 9)
    expected = formula(VALUES)
    copy = model.int_vars((1, *np.shape(expected)), -999, 999)[0]
    model.add(a == VALUES, copy == formula(a))
    result = model.solve()
    assert np.array_equal(result[formula(a)], expected)
    assert np.array_equal(result[copy], expected)


def test_variables_as_indexes():
    model = fd.Model()
    a, (i, j) = model.int_vars((2, 3), -9, 9), model.int_vars(2, -1, 3)
    model.add(a == VALUES, fd.array(VALUES)[i, j] == -9)
    result = model.solve()
    assert (result[i], result[j], model.count()) == (1, 2, 1)
    for index in (
        lambda a, i, j: a[i],
        lambda a, i, j: a[:, j],
        lambda a, i, j: a[..., j],
        lambda a, i, j: a[0, j],
        lambda a, i, j: a[i, 1:],
        lambda a, i, j: a[0][[j, i, 0]],
        lambda a, i, j: a[[i, 0], [i, j]],
    ):
        assert np.array_equal(result[index(a, i, j)], index(VALUES, 1, 2))
    with pytest.raises(fd.ModelError, match="undefined"):
        result[a[j, i]]


def test_domains_of_new_variables():
    model = fd.Model()
    a = model.int_vars((2, 2), [0, 5], [[6], [7]], name="a")
    t = model.int_var(values=(2**k for k in range(3)))
    wide = model.int_var(values=range(10**18))
    store = model.store()
    assert store.domain(a)[1][1] == store.domain(a)[a[1, 1]] == fd.Domain([(5, 7)])
    assert (a[1, 0].name, list(store.domain(t)), store.domain(wide).size) == (
        "a[1, 0]", [1, 2, 4], 10**18,
    )  # fmt: skip


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda m, q: m.int_var(3, 2), "no values"),
        (lambda m, q: m.int_var(values=[]), "no values"),
        (lambda m, q: m.int_var(values=range(0, 10**18, 2)), "step"),
        (lambda m, q: m.int_vars(-1, 0, 1), "at least 0"),
        (lambda m, q: m.int_vars(2, [0, 0, 0], 1), "broadcast"),
        (lambda m, q: q + np.arange(2), r"\(3,\) and \(2,\)"),
        (lambda m, q: np.ones((2, 2), int) @ q, "cannot multiply"),
        (lambda m, q: fd.array([q, q[:1]]), "same shape"),
        (lambda m, q: fd.max([]), "at least one"),
        (lambda m, q: fd.table(q, [(1, 2)]), "row 0"),
        (lambda m, q: fd.cumulative(q, [1], 1, 1), "3 starts, 1 durations"),
        (lambda m, q: fd.regular(q, [(0, 1, 0), (0, 1, 1)], 0, [0]), "two transitions"),
        (lambda m, q: fd.bin_packing(q, q, [1, -1, 1]), "at least 0"),
        (lambda m, q: fd.all_different(q, strength="arc"), "strength"),
        (lambda m, q: fd.Search(q, select="best"), "first_fail"),
        (lambda m, q: m.solve(time_limit=-1), "time_limit"),
        (lambda m, q: m.solutions(limit=-1), "limit"),
    ],
)
def test_bad_arguments(build, message):
    model = fd.Model()
    with pytest.raises(fd.ModelError, match=message):
        build(model, model.int_vars(3, 0, 2))


@pytest.mark.parametrize(
    "text",
    [
        "3*x - y + 2 <= 7",
        "5 - x == -y",
        "(x + 1) * y // (y % 3) > abs(x) ** 2",
        "-(x // 2) - 2*(x * y) != min(x, y, -4)",
        "(x < 3) & ~b | (y == 1)",
        "(b | (x > 1)).implies(y.is_in([1, 5, *range(7, 99)]))",
        "b == (x == 1) + (y == 1)",
        "all_different([x, y + 1], except_=[0])",
        "no_overlap([x, y], [2, 3], strict=True)",
        "predicate(divmod, x, y)",
    ],
)
def test_repr_is_the_code_that_builds_it(text):
    model = fd.Model()
    names = {"x": model.int_var(0, 9, "x"), "y": model.int_var(0, 9, "y"), "b": model.bool_var("b")}
    assert repr(eval(text, {name: getattr(fd, name) for name in fd.__all__} | names)) == text


def test_common_subexpressions_are_shared():
    model = fd.Model()
    x, y, z = model.int_vars(3, 0, 9)
    model.add(x * y + (x < y) + abs(z - x) >= 3, fd.all_different(x + 1, ~(x == 2), y))
    size = len(internal.problem_of(model).lower)
    model.add(y * x - (y <= x) - abs(-x + z) <= 9, fd.all_different(1 + x, x != 2, z))
    assert len(internal.problem_of(model).lower) == size


def test_affine_terms_and_negations_are_views():
    model = fd.Model()
    model.add(fd.all_different(2 * model.int_var(0, 5) + 1, ~model.bool_var()))
    kinds = [constraint[0] for constraint in internal.problem_of(model).constraints]
    assert kinds == ["view", "view", "all_different"]


def test_deep_expressions_do_not_recurse():
    model, size = fd.Model(), 3 * sys.getrecursionlimit()
    b = model.bool_vars(size, name="b")
    nested = functools.reduce(lambda inner, item: abs(inner - item), b)
    mixed = functools.reduce(lambda inner, item: ~(inner & item), b)
    model.add(sum(b) == size, functools.reduce(operator.or_, b), nested == 0, ~mixed)
    result = model.solve()
    assert (result[sum(b)], result[nested], result[mixed]) == (size, 0, False)
    assert max(len(repr(item)) for item in (nested, mixed, sum(b), b, model)) < 1500


def test_repeated_doubling_is_not_exponential():
    model = fd.Model()
    total, test = x, _ = model.int_var(0, 3), model.bool_var()
    for _ in range(200):
        total, test = total + total, test & test
    model.add(total == 2**201, test)
    assert (model.solve()[x], model.solve()[total], model.count()) == (2, 2**201, 1)
    assert len(repr(test)) < 1500


def test_late_rows_are_remembered_in_normal_form(monkeypatch):
    monkeypatch.setattr(statements, "MOST_KEPT_AS_WRITTEN", 1)
    model = fd.Model()
    x, y = model.int_var(0, 9, "x"), model.int_var(0, 9, "y")
    model.add(x < y, x - x == 0, x * y != 7, 2 * y + 1 <= x + 5)
    model.add(x > 3, name="large")
    expected = ["x < y", "x - x == 0", "x * y != 7", "2*y - x <= 4", "large: x > 3"]
    for copy in (model, model.store(), pickle.loads(pickle.dumps(model))):
        assert list(map(repr, copy.constraints)) == expected
    assert list(map(repr, model.explain())) == [expected[0], *expected[3:]]


@pytest.mark.parametrize("shuffled", [False, True])
def test_a_chain_of_precedences_takes_linear_work(shuffled):
    model, size = fd.Model(), 2000
    x = model.int_vars(size, 0, size + 9)
    x = x[np.random.default_rng(0).permutation(size)] if shuffled else x
    links = x[:-1] < x[1:]
    model.add(links[np.random.default_rng(1).permutation(size - 1)] if shuffled else links)
    model.add(x[5] != 5, x[:3].sum() >= 32)
    store = model.store()
    assert [(d.min, d.max) for d in store.domain(x)] == [(i + 9, i + 10) for i in range(size)]
    assert store.stats.propagations < 5 * size


def test_the_package_loads_lazily():
    code = "import sys, fdcore.flatzinc.cli; print({'numpy', 'fdcore.modelling'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
    assert all(hasattr(fd, name) for name in dir(fd) if name != "plot")
    assert not hasattr(fd, "flatten")


def test_a_long_generator_is_added_whole_or_not_at_all(monkeypatch):
    monkeypatch.setattr(statements, "MOST_KEPT_AS_WRITTEN", 1)
    model = fd.Model()
    x, y = model.int_var(0, 9, "x"), model.int_var(0, 9, "y")
    parts = [x < y, (x * y != 6, [y >= x + 2]), x + y == 5]
    with pytest.raises(fd.ModelError, match="another model"):
        model.add(part for part in [*parts, fd.Model().int_var(0, 1) == 1])
    assert not model.constraints
    model.add(part for part in parts)
    assert len(model.constraints) == 4
    assert sorted(model.all_solutions().tolist()) == [[0, 5], [1, 4]]
