"""Data as users hold it: pandas, SciPy, floats, missing cells, and NumPy's functions."""

import datetime
import pickle
import subprocess
import sys
from decimal import Decimal

import numpy as np
import pytest

import fdcore as fd
from fdcore.modelling import internal

pd = pytest.importorskip("pandas")
sparse = pytest.importorskip("scipy.sparse")

VALUES = np.array([[3, -1, 4], [0, 5, -9]])
COSTS = np.array([[2, 0, 7], [1, 8, 0]])
FRAME = pd.DataFrame(COSTS, index=["wood", "steel"], columns=["a", "b", "c"])


def check(formula, expected=None):
    """The formula has the value that NumPy gives it, both when read and when constrained."""
    model = fd.Model()
    a = model.int_vars((2, 3), -9, 9)
    expected = np.asarray(formula(VALUES) if expected is None else expected)
    copy = model.int_vars((1, *expected.shape), -9999, 9999)[0]
    model.add(a == VALUES, copy == formula(a))
    result = model.solve()
    assert np.array_equal(result[formula(a)], expected)
    assert np.array_equal(result[copy], expected)


HOLDERS = [
    pd.DataFrame(COSTS),
    FRAME,
    FRAME.astype(float),
    FRAME.astype("Int64"),
    FRAME.astype(object),
    FRAME.astype({"a": "float32", "b": "category"}),
    COSTS.astype(np.float16),
    [[Decimal(int(cost)) for cost in row] for row in COSTS],
    [FRAME.loc["wood"], FRAME.loc["steel"]],
    sparse.csr_array(COSTS),
]


@pytest.mark.parametrize("costs", HOLDERS)
def test_a_table_means_its_cells(costs):
    check(lambda a: a * costs - (costs + a), VALUES * COSTS - COSTS - VALUES)
    check(lambda a: fd.sum(costs) + fd.max(a[0, 0], costs) + (a <= costs), 26 + (VALUES <= COSTS))
    check(lambda a: costs @ a[0] + a[1] @ fd.array(costs).T, COSTS @ (VALUES[0] + VALUES[1]))
    check(lambda a: a[0, 0] * costs + (costs * a[0, 0]), 6 * COSTS)
    check(lambda a: fd.element(costs, (a[1, 0], a[0, 0] - 1)), 7)
    model = fd.Model()
    assert model.store().domain(0) and model.int_vars((2, 3), 0, costs).size == 6
    assert model.count() == np.prod(COSTS + 1)
    model = fd.Model()
    model.add(fd.table(model.int_vars(3, 0, 9), costs))
    assert sorted(model.all_solutions().tolist()) == sorted(COSTS.tolist())


def test_a_frame_loses_no_digit_to_a_column_of_floats():
    frame = pd.DataFrame({"large": [2**53 + 1], "float": [2.0]})
    assert fd.array(frame).tolist() == [[2**53 + 1, 2]]


@pytest.mark.parametrize(
    "formula",
    [
        lambda a: FRAME @ a[0] <= FRAME.a,
        lambda a: FRAME.dot(a.T) + 1 > 3,
        lambda a: FRAME.a @ a == 6,
        lambda a: FRAME.a.dot(a[:, 0]),
        lambda a: a <= FRAME,
        lambda a: FRAME.a == a[0, 0] - 1,
        lambda a: (FRAME > 1) & (a > 0),
        lambda a: a[:, 0][(FRAME.a > 1)],
        lambda a: np.maximum(FRAME, a) + np.where(FRAME > 1, a, FRAME),
    ],
)
def test_pandas_on_either_side(formula):
    check(formula)


def test_pandas_still_multiplies_numbers():
    fd.array([1])
    assert (FRAME @ np.ones(3)).to_dict() == {"wood": 9, "steel": 9}


@pytest.mark.parametrize(
    "swallowed",
    [
        lambda s: s == 1,
        lambda s: s != 1,
        lambda s: s <= 1,
        lambda s: s.eq(1),
        lambda s: s == pd.Series([1, 0]),
        lambda s: s == [1, 0],
        lambda s: s.to_frame() == 1,
        lambda s: pd.Index(s) == 1,
        lambda s: s.array == 1,
        lambda s: s.between(0, 1),
        lambda s: fd.Model().add(s.isin([1])),
        lambda s: s & s[::-1],
    ],
)
def test_pandas_never_turns_a_comparison_into_a_constant(swallowed):
    with pytest.raises((fd.ModelError, TypeError), match=r"fd\.array|unsupported|Cannot perform"):
        swallowed(pd.Series(list(fd.Model().bool_vars(2))))


def test_pandas_skips_no_cell_and_adds_no_key():
    series = pd.Series(list(fd.Model().bool_vars(2)))
    with pytest.raises(fd.ModelError, match="missing"):
        series * pd.Series([1, None], dtype=object)
    with pytest.raises(TypeError, match="aggregate"):
        fd.sum(series.groupby([5, 7]))


def test_expressions_in_a_frame():
    model = fd.Model()
    table = pd.DataFrame({"job": [0, 0, 1, 1], "cost": [1.0, 2.0, 3.0, 4.0]})
    table["chosen"] = model.bool_vars(4)
    model.add(fd.array(table.groupby("job").chosen.sum()) == 1)
    model.maximize((table.cost * table.chosen).sum() + table.cost @ table.chosen)
    assert (model.count(), model.solve().objective) == (4, 12)


@pytest.mark.parametrize(
    "mix",
    [
        lambda m, x, s, t: x * s + t,
        lambda m, x, s, t: FRAME.T @ x[:2] <= t,
        lambda m, x, s, t: FRAME @ (x + t),
        lambda m, x, s, t: (x * FRAME).sum(axis=0) <= t,
        lambda m, x, s, t: (x * FRAME)[0] <= t,
        lambda m, x, s, t: (x * FRAME).T[:, 1] <= t,
        lambda m, x, s, t: fd.array(s) - t,
        lambda m, x, s, t: fd.array([s, t]),
        lambda m, x, s, t: np.clip(x, s, t),
        lambda m, x, s, t: fd.if_then_else(x > 0, s, t),
        lambda m, x, s, t: fd.cumulative(x, s, t, 9),
        lambda m, x, s, t: fd.table(x + t, FRAME),
        lambda m, x, s, t: m.int_vars(3, s, t + 9),
        lambda m, x, s, t: m.int_vars(3, 0, s) * t,
    ],
)
def test_labels_that_disagree_are_refused(mix):
    model, series = fd.Model(), FRAME.loc["wood"]
    x = model.int_vars(3, 0, 9)
    mix(model, x, series, series.copy())
    mix(model, x, series, series.to_numpy())
    with pytest.raises(fd.ModelError, match=r"labels .* disagree: '[ac]'"):
        mix(model, x, series, series[::-1])


def test_a_variable_index_is_no_label():
    with pytest.raises(fd.ModelError, match="to_numpy"):
        fd.element(pd.Series([5, 7], index=[1, 0]), fd.Model().bool_var())


@pytest.mark.parametrize("form", ["csr", "csc", "coo", "dok", "lil", "dia", "bsr"])
@pytest.mark.parametrize("sort", ["array", "matrix"])
def test_sparse_products(form, sort):
    matrix = getattr(sparse, f"{form}_{sort}")(COSTS.astype(float))
    check(lambda a: matrix @ a[0] + matrix.dot(a[1]), COSTS @ VALUES.sum(axis=0))
    check(lambda a: a[:, 0] @ matrix + a[:, 1].dot(matrix), VALUES[:, :2].sum(axis=1) @ COSTS)
    check(lambda a: matrix @ a.T - (a @ matrix.T), COSTS @ VALUES.T - VALUES @ COSTS.T)
    with pytest.raises(fd.ModelError, match="cannot multiply"):
        matrix @ fd.Model().bool_vars(2)


@pytest.mark.parametrize(
    "form", ["csr_array", "csc_matrix", "coo_array", "dok_array", "lil_matrix"]
)
@pytest.mark.parametrize("hold", [list, tuple, pd.Series, np.array])
def test_sparse_products_with_other_holders_of_expressions(form, hold):
    matrix = getattr(sparse, form)(COSTS)
    check(lambda a: matrix @ hold(list(a[0])) + matrix.dot(hold(list(a[1]))), COSTS @ sum(VALUES))
    check(lambda a: hold(list(a[:, 0])) @ matrix, VALUES[:, 0] @ COSTS)


def test_products_without_expressions_are_as_they_were():
    fd.Model()
    for sort in (sparse.csr_array, sparse.coo_array, pd.DataFrame):
        matrix = sort(COSTS)
        assert list(matrix @ [1, 1, 1]) == list(matrix.dot(other=np.ones(3))) == [9, 9]
        assert list([1, 1] @ matrix) == [3, 8, 7]
        assert pickle.loads(pickle.dumps(sort.dot)) is sort.dot
    with pytest.raises(TypeError, match="no supported conversion"):
        sparse.csr_array(COSTS) @ ([Decimal(1)] * 3)


def test_a_sparse_product_never_becomes_dense():
    model, size = fd.Model(), 10**5
    matrix = sparse.coo_array(([1, 2, 3], ([0, 0, 7], [5, 5, size - 1])), shape=(size, size))
    model.add((matrix @ model.bool_vars(size))[:8] <= 2)
    rows = [row[1:3] for row in internal.problem_of(model).constraints]
    assert rows == [((3,), (5,)), ((3,), (size - 1,))]
    check(lambda a: sparse.coo_array(COSTS[0]) @ a[0], 34)
    with pytest.raises(TypeError, match="ambiguous"):
        sparse.csr_matrix(COSTS) * model.bool_vars(3)


@pytest.mark.parametrize("dtype", [np.int8, np.uint8, np.int64])
def test_values_stored_for_one_cell_add_up_without_wrapping(dtype):
    values = np.array([100, 100, 100], dtype)
    by_places = sparse.coo_array((values, ([0, 0, 0], [2, 2, 2])), shape=(2, 3))
    by_rows = sparse.csr_array((values, [2, 2, 2], [0, 3, 3]), shape=(2, 3))
    for matrix in by_places, by_rows:
        check(lambda a, matrix=matrix: matrix @ a[0], [1200, 0])
        check(lambda a, matrix=matrix: a[:, 0] @ matrix, [0, 0, 900])
        check(lambda a, matrix=matrix: a + matrix, [[3, -1, 304], [0, 5, -9]])
        assert matrix.dtype == dtype and matrix.nnz == 3


def test_values_stored_for_one_cell_are_refused_if_their_sum_could_wrap():
    matrix = sparse.coo_array(([2**62] * 4, ([0] * 4, [0] * 4)), shape=(1, 1))
    with pytest.raises(fd.ModelError, match="several values for a cell"):
        matrix @ fd.Model().bool_vars(1)


DAYS = np.array(["2024-01-01", "2024-01-02"], dtype="datetime64[ns]")
UNUSABLE = [
    (np.ma.masked_equal([4, -999], -999), "masked"),
    ([4, np.ma.masked], "masked"),
    (np.array([4, np.nan]), "NaN"),
    ([4, Decimal("NaN")], "NaN"),
    ([4, np.inf], "infinite"),
    ([4, None], "missing"),
    (pd.Series([4, None], dtype="Int64"), "missing"),
    (pd.Series([4, None], dtype="category"), "missing"),
    (DAYS, "date"),
    (DAYS - DAYS[0], "timedelta"),
    (list(DAYS - DAYS[0]), "timedelta"),
    (pd.Series(DAYS).dt.tz_localize("UTC"), "date"),
    (pd.to_timedelta([1, 2]), "timedelta"),
    ([datetime.timedelta(1)] * 2, "timedelta"),
]
PLACES = [
    (lambda m, x, data: x <= data, "right operand"),
    (lambda m, x, data: x @ data, "right operand"),
    (lambda m, x, data: fd.sum(data), "fd.sum"),
    (lambda m, x, data: m.int_vars(2, 0, data), "high"),
    (lambda m, x, data: m.int_var(values=data), "values"),
    (lambda m, x, data: x[0].is_in(data), "values"),
    (lambda m, x, data: fd.no_overlap(x, data), "durations"),
    (lambda m, x, data: fd.bin_packing(x, x, data), "weights"),
    (lambda m, x, data: fd.table(x, [data]), "table"),
    (lambda m, x, data: np.concatenate([x, data]), "concatenate|result"),
]


@pytest.mark.parametrize(("data", "cause"), UNUSABLE)
def test_cells_without_a_number_are_refused(data, cause):
    model = fd.Model()
    for use, role in PLACES:
        with pytest.raises((TypeError, fd.ModelError), match=f"({role}).*{cause}"):
            use(model, model.int_vars(2, 0, 9), data)


@pytest.mark.parametrize("value", [np.ma.masked, np.nan, pd.NA, pd.NaT, np.timedelta64(3, "ns")])
def test_a_single_value_without_a_number_is_refused(value):
    x = fd.Model().int_var(0, 9)
    for use in (lambda: x <= value, lambda: x * value, lambda: fd.Model().int_var(0, value)):
        with pytest.raises((TypeError, fd.ModelError), match=r"no value|timedelta"):
            use()


def test_a_masked_array_on_the_left():
    check(lambda a: a * np.ma.array(COSTS), VALUES * COSTS)
    x, masked = fd.Model().int_vars(2, 0, 9), np.ma.masked_equal([4, -999], -999)
    for operand in (x, x[1], x[1] + 1):
        for use in (masked.__ge__, masked.__eq__, lambda item: masked * item):
            with pytest.raises(fd.ModelError, match="masked"):
                use(operand)


def test_a_mask_in_a_table_is_noticed():
    x = fd.Model().int_vars(3, 0, 9)
    with pytest.raises(fd.ModelError, match=r"cell \[0, 1\] .* masked"):
        fd.table(x, np.ma.masked_equal(COSTS, 0))


def test_whole_floats_are_integers():
    model = fd.Model()
    x = model.int_vars(2.0, 0.0, np.round([2.2, 2.9]))
    model.add(x[1.0] % 2.0 == 1, x[np.array([0.0])].is_in(pd.RangeIndex(2)), x[0] ** 2.0 < 1e30)
    model.maximize(np.ones(2) @ x)
    assert (model.count(), repr(model.solve().objective)) == (4, "4")


@pytest.mark.parametrize(
    "formula",
    [
        lambda a: np.clip(a, -2, COSTS) + a.clip(max=1) + np.clip(a, 0, np.inf),
        lambda a: np.count_nonzero(a) + np.count_nonzero(a > 0, axis=0),
        lambda a: np.prod(a, axis=0) + a[0].prod() + np.cumprod(a, axis=1),
        lambda a: np.sign(a),
        lambda a: np.isin(a, [3, 5]) * 2 + np.isin(a, a[0], invert=True),
        lambda a: np.outer(a[0], [1, 2]) + np.multiply.outer(a[1], a[:, 0]),
        lambda a: np.subtract.outer(a[0], a[1]),
        lambda a: np.trace(a) + a.trace(1) + np.vdot(a, COSTS),
        lambda a: np.logical_and(a, COSTS) * 2 + np.logical_or(a > 3, np.logical_not(a)),
        lambda a: np.logical_xor(a > 0, COSTS) * 2 + np.logical_or.reduce(a < 0),
        lambda a: np.array_equal(a, VALUES) * 2 + np.array_equal(a, COSTS),
        lambda a: np.array_equal(a, a.T) + 0,
        lambda a: np.diff(a > 0) * 1,
        lambda a: np.diff(a > 0, 2, prepend=False) * 1,
        lambda a: np.diff(a > 0, axis=0, prepend=0),
        lambda a: np.maximum.accumulate(a, axis=1) + np.add.reduce(a),
        lambda a: np.any(a, axis=0) * 2 + np.all(a),
        lambda a: np.mean(a, axis=0) * 2,
        lambda a: np.kron(a[0], [1, 2]) + np.tile(np.inner(a, COSTS[0]), 3),
        lambda a: np.tensordot(a, COSTS) + np.convolve(a[0], [1, 2]),
        lambda a: np.abs(a[0, 1]) + np.maximum(a[0, 0], 7) + np.clip(a[1, 2], 0, 1),
        lambda a: np.sign(a[0, 1]) * np.int8(100) + np.int8(100) * a[0, 0],
        lambda a: np.divmod(a, 4)[1],
    ],
)
def test_numpy_functions_mean_what_they_do_for_numbers(formula):
    check(formula)


@pytest.mark.parametrize(
    "function",
    [np.sort, np.argmax, np.unique, np.nonzero, np.median, np.sqrt, np.isnan, np.std, np.where],
)
def test_other_numpy_functions_say_that_they_are_not_supported(function):
    with pytest.raises(TypeError, match=f"np.{function.__name__} is not supported"):
        function(fd.Model().int_vars(3, 0, 9))


def test_neither_pandas_nor_scipy_is_imported():
    code = (
        "import sys, fdcore; m = fdcore.Model(); m.add(m.bool_vars(2) @ [0.5, 2] <= 1); m.solve();"
        "print({'pandas', 'scipy'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
