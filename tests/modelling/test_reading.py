"""Results, domains, listings and hints over choices, dicts, fractions and pandas data."""

import enum
import itertools
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest

import fdcore as fd

COLOURS = ["red", ("dark", "green"), None]


def colours():
    model = fd.Model()
    c, n = model.choices(2, COLOURS, name="c"), model.int_var(0, 1, name="n")
    model.add(c[0] != c[1], c[0] != "red")
    pairs = [pair for pair in itertools.permutations(COLOURS, 2) if pair[0] != "red"]
    return model, c, n, pairs


def test_a_result_gives_the_options_of_choices():
    model, c, n, _ = colours()
    result = model.solve(assumptions=[c[0] == ("dark", "green"), c[1] == "red", n == 1])
    assert result[c[0]] == ("dark", "green") and result[c[0].index] == 1 and c[0] in result
    assert result[c].tolist() == [("dark", "green"), "red"]
    assert result[[c[1], n + 1, 7]].tolist() == ["red", 2, 7] and result[c[n]] == "red"
    assert repr(result) == "Result(SATISFIED, c[0]=('dark', 'green'), c[1]='red', n=1)"
    assert pickle.loads(pickle.dumps(result))[c[1]] == "red"


def test_listings_give_the_options_of_choices():
    model, c, _, pairs = colours()
    assert model.count(c) == 4 and model.count() == 8
    for rows in (
        model.all_solutions(c),
        np.concatenate(list(model.solution_batches(c, size=3))),
        model.sample(c, n=100),
        model.all_solutions()[:, :2],
        model.all_solutions(model.variables)[:, :2],
        [solution[c] for solution in model.solutions(c)],
    ):
        assert set(map(tuple, rows)) == set(pairs)
    assert set(model.all_solutions(c[0])) == set(COLOURS[1:])


def test_domains_give_the_options_of_choices():
    model, c, n, _ = colours()
    store = model.store()
    domain = store.domain(c[0])
    assert (list(domain), domain.size, "red" in domain) == (COLOURS[1:], 2, False)
    assert list(store.supported()[c[1]]) == list(store.domain(c)[1]) == COLOURS
    assert store.domain({"c": c[0], "n": n}) == {"c": domain, "n": fd.Domain([(0, 1)])}
    assert "c[0] to c[1] in Domain(&#x27;red&#x27;" in model._repr_html_()
    assert not store.add(c[0] == "red") and not store.domain(c[1])


def test_hints_searches_and_explanations_take_choices():
    size = enum.Enum("Size", "S M L")
    model = fd.Model()
    c = model.choices(3, size, name="c")
    wanted = [size.L, size.S, size.M]
    assert model.solve(hint={c: wanted})[c].tolist() == wanted
    assert model.solve(hint={c[1]: size.M})[c[1]] is size.M
    assert model.solve(search=fd.Search(c, branch="max"))[c].tolist() == [size.L] * 3
    with pytest.raises(fd.ModelError, match="'XL' is not an option"):
        model.solve(hint={c[0]: "XL"})
    model.add(c[0] == size.L, c[1] == size.S, c[0] == size.M)
    assert all("c[0] ==" in str(item) and "Size" in str(item) for item in model.explain())


def test_a_task_is_read_as_its_placement_and_listed_once_if_absent():
    model = fd.Model()
    n = model.int_var(-1, 1)
    tasks = [model.task(d, within=(0, 2), optional=True) for d in ((1, 2), n)]
    result = model.solve(assumptions=[tasks[0].present, tasks[0].start == 1, ~tasks[1].present])
    assert result[tasks].tolist() == [(1, 2), None] and result[{"a": tasks[0]}]["a"].duration == 1
    assert pickle.loads(pickle.dumps(result[tasks[0]])) == fd.Placement(start=1, end=2)
    listed = model.all_solutions(tasks[0]).tolist()
    assert len(listed) == 4 and set(listed) == {None, (0, 1), (1, 2), (0, 2)}
    assert model.count(tasks) == len(list(model.solutions(tasks))) == 4 * 6
    assert model.solve(search=fd.Search(tasks, "input_order", "max"))[tasks[0]] == (1, 2)
    for query in model.supported, model.store().domain:
        with pytest.raises(TypeError, match="a task has no one domain"):
            query(tasks)
    model.add(tasks[0].present, tasks[0].end == 3, n == 0)
    assert len(model.explain()) in (1, 2) and model.constraints[1] in set(model.explain())


def test_a_dict_is_read_with_its_keys():
    model = fd.Model()
    x = model.int_vars(2, [3, 5], [3, 5])
    result = model.solve()
    assert result[{(0, 1): x[0], "b": x[1] > 4, 2: x[1] / 2}] == {(0, 1): 3, "b": True, 2: 2.5}
    nested = result[{"all": x, "more": {"one": 1}}]
    assert nested["all"].tolist() == [3, 5] and nested["more"] == {"one": 1} and result[{}] == {}
    assert model.all_solutions({"b": x[1], "a": x[0]}).tolist() == [[5, 3]]


def test_pandas_data_keep_their_labels_and_their_plain_columns():
    pd = pytest.importorskip("pandas")
    model = fd.Model()
    x, c = model.int_vars(2, [3, 2**61 + 1], [3, 2**61 + 1]), model.choices(2, ["only"])
    columns = {"x": x.tolist(), "who": ["A", "B"], "c": c.tolist(), "rate": [0.5, 1.5]}
    frame, result = pd.DataFrame(columns, index=["p", "q"]), model.solve()
    expected = pd.DataFrame(columns | {"x": [3, 2**61 + 1], "c": ["only"] * 2}, index=["p", "q"])
    pd.testing.assert_frame_equal(result[frame], expected)
    pd.testing.assert_series_equal(result[frame["x"]], expected["x"])
    assert frame.at["p", "x"] is x[0]


def test_hints_and_weights_take_pandas_data_whose_labels_agree():
    pd = pytest.importorskip("pandas")
    model = fd.Model()
    x = model.int_vars(2, 0, pd.Series([9, 9], index=["a", "b"]))
    series = pd.Series([4.0, 7.0], index=["a", "b"])
    assert model.solve(hint={x: series})[x].tolist() == [4, 7]
    for call in lambda s: model.solve(hint={x: s}), lambda s: model.prefer(x == 1, weight=s):
        with pytest.raises(fd.ModelError, match="labels"):
            call(series[::-1])
        with pytest.raises(fd.ModelError, match="NaN"):
            call(series.where(series > 5))


@pytest.mark.parametrize("half", [0.5, Fraction(1, 2)])
def test_objectives_are_reported_in_the_type_of_their_constants(half):
    model, seen = fd.Model(), []
    x = model.int_vars(2, 0, 4)
    model.add(x.sum() <= 5)
    model.prefer(x[0] == 0, weight=half / 4)
    model.maximize(half * x[0] + 3 * x[1] + half / 2, x[0])
    result = model.solve(on_solution=seen.append)
    assert result.objectives == (12.625, 1) and result.bound == result.history[-1][1] == 12.625
    assert {type(s.objective) for s in (result, *seen)} == {type(result.bound)} == {type(half)}
    assert result[half * x].tolist() == [0.5, 2] and type(result[half * x[0]]) is type(half)
    with pytest.raises(TypeError, match="need not be whole"):
        model.all_solutions(half * x)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_bound_of_a_rounded_objective_allows_for_the_rounding(sign):
    model = fd.Model()
    take, roots = model.bool_vars(40), [math.sqrt(k) * 10 ** (k % 5) for k in range(2, 42)]
    model.add(take.sum() == 3)
    (model.minimize if sign > 0 else model.maximize)(take @ roots)
    result = model.solve()
    best = sum(map(Fraction, sorted(roots, reverse=sign < 0)[:3]))
    assert result.status is fd.Status.OPTIMAL and result.objective == result[take @ roots]
    assert result.objective == pytest.approx(best, rel=1e-12) and 0 < result.gap < 1e-6
    assert sign * Fraction(result.bound) <= sign * best
