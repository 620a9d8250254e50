"""solve, solutions, count, all_solutions, sample, supported and explain."""

import _thread
import collections
import gc
import itertools
import math
import tracemalloc

import numpy as np
import pytest

import fdcore as fd
from fdcore.modelling.queries import listing, supporting
from tests.modelling.models import golomb, queens, rows

WIDE = 10**18


def test_statuses():
    model, q = queens(6)
    assert model.solve().status is fd.Status.SATISFIED
    model.maximize(q[0])
    result = model.solve()
    assert (result.status, result.objective, result.bound) == (fd.Status.OPTIMAL, 4, 4)
    assert repr(result).startswith("Result(OPTIMAL, objective=4, q[0]=4, q[1]=2,")
    assert type(result[q[0]]) is type(result[q[0] + 1]) is int
    assert (result[q].dtype, result.history[-1][1]) == (np.int64, 4)
    assert result.stats.nodes > 0 and result.stats.propagations > 0
    assert model.count() == 4
    model.add(q[0] == 0)
    result = model.solve()
    assert (result.status, bool(result), result.objective) == (fd.Status.INFEASIBLE, False, None)
    with pytest.raises(fd.ModelError, match="INFEASIBLE"):
        result[q]


def test_a_model_without_variables():
    model = fd.Model()
    assert (bool(model.solve()), model.count(), model.all_solutions().shape) == (True, 1, (1, 0))
    assert (len(list(model.solutions())), model.sample(n=2).shape) == (1, (2, 0))
    model.minimize(7)
    assert model.solve().objective == 7
    model.add(False)
    assert (bool(model.solve()), model.count(), len(model.explain())) == (False, 0, 1)


def test_a_list_of_variables_reads_as_an_array_of_its_own():
    model = fd.Model()
    x = model.int_var(3, 3)
    model.add(x * x == 9)  # The product takes a flat variable, so later ones are not dense.
    y, flag = model.int_var(-(2**61), -(2**61)), model.bool_var()
    model.add(flag)
    result = model.solve()
    values = result[[y, flag, x, x]]
    assert (values.tolist(), values.dtype, values.flags.owndata) == (
        [-(2**61), 1, 3, 3],
        "i8",
        True,
    )
    assert result[[x, x + 1, 7]].tolist() == [3, 4, 7]
    assert result[[[x], [flag]]].tolist() == [[3], [1]]
    assert (result[[]].shape, result[[]].dtype) == ((0,), "i8")
    with pytest.raises(fd.ModelError, match="after this solution"):
        result[[x, model.int_var(0, 1)]]


def test_unnamed_variables_keep_their_own_bounds_and_a_refused_one_leaves_no_trace():
    model = fd.Model()
    xs = [model.int_var(i % 300, i % 300 + 1) for i in range(700)]
    for low, high in (1, 0), (0, 2**62), (-(2**62), 0):
        with pytest.raises(fd.ModelError, match="a variable"):
            model.int_var(low, high)
    assert len(model.variables) == 700
    assert [domain.min for domain in model.store().domain(xs)] == [i % 300 for i in range(700)]


def test_a_result_outlives_changes_to_its_model():
    model, q = queens(4)
    result = model.solve()
    later = model.int_var(0, 1, name="later")
    assert sorted(result[q]) == [0, 1, 2, 3]
    with pytest.raises(fd.ModelError, match="later was made after"):
        result[later]


def test_a_time_limit_keeps_the_best_solution():
    model, x = golomb(14)
    result = model.solve(time_limit=0.3, search=fd.Search(x, "input_order"))
    assert result.status is fd.Status.SATISFIED
    assert result.bound < result.objective == result[x[-1]]
    assert golomb(14)[0].solve(time_limit=0).status is fd.Status.UNKNOWN


def test_ctrl_c_keeps_the_best_solution():
    model, x = golomb(12)
    calls = itertools.count()

    def branch(variable, domain):
        if next(calls) == 100:
            _thread.interrupt_main()
        return domain(variable).min

    search = fd.Search(x, "input_order", branch)
    result = model.solve(search=search, time_limit=60)
    assert result.interrupted and result.status is fd.Status.SATISFIED
    assert result.objective == result[x[-1]]
    calls = itertools.count(100)
    with pytest.raises(KeyboardInterrupt):
        model.solve(search=search)


def test_a_cut_short_answer_never_passes_as_complete():
    model, q = queens(24)
    for query in (model.count, model.all_solutions, lambda **o: list(model.solution_batches(**o))):
        with pytest.raises(fd.TimeLimitError):
            query(time_limit=0.02)
    for query in (model.supported, model.sample, model.explain):
        with pytest.raises(fd.TimeLimitError):
            query(time_limit=0)
    solutions = model.solutions(time_limit=0.02)
    assert all(len(set(solution[q])) == 24 for solution in solutions)
    assert not solutions.is_complete


def test_solutions_are_lazy_and_from_a_snapshot():
    model = fd.Model()
    x = model.int_vars(3, 0, WIDE)
    solutions = model.solutions()
    model.add(False)
    assert len({tuple(solution[x]) for solution in itertools.islice(solutions, 1000)}) == 1000
    model, q = queens(6)
    assert [len(list(model.solutions(limit=limit))) for limit in (0, 3, 9)] == [0, 3, 4]
    solutions = model.solutions(q[0] % 2)
    assert sorted(solution[q[0] % 2] for solution in solutions) == [0, 1]
    assert solutions.is_complete


def test_count_multiplies_out_parts():
    model = fd.Model()
    free, x, y, z, u, v = model.int_vars(6, 0, WIDE)
    model.add(x != 5, x.is_in(range(3, 10**17)), 2 * y == 3 * z, z != 2, u + v <= 2 * WIDE)
    expected = (WIDE + 1) ** 3 * (10**17 - 4) * (WIDE // 3)
    assert model.count(time_limit=20) == expected
    assert model.count([free, y]) == (WIDE + 1) * (WIDE // 3)
    for _ in range(30):
        model.add(fd.all_different(model.int_vars(4, 0, 3)))
    assert model.count(time_limit=20) == expected * 24**30


def test_count_is_zero_if_any_part_has_no_solution():
    model, _ = queens(30)
    a, b, c = model.bool_vars(3)
    model.add(fd.all_different(a, b, c, strength="value"))
    assert model.count(time_limit=20) == 0


def test_all_solutions_are_shaped_like_the_variables():
    model, q = queens(6)
    assert model.all_solutions(q.reshape(2, 3)).shape == (4, 2, 3)
    assert sorted(model.all_solutions(q[0])) == [1, 2, 3, 4]
    assert rows(model.all_solutions([q[0] + q[5], 7])) == [(5, 7)]
    assert model.all_solutions(limit=3).shape == (3, 6)


def test_too_many_solutions_are_refused_and_come_in_batches():
    model, q = queens(8)
    with pytest.raises(fd.MemoryLimitError, match="solution_batches"):
        model.all_solutions(q, memory_limit=5000)
    batches = list(model.solution_batches(q, 40))
    assert [len(batch) for batch in batches] == [40, 40, 12]
    assert rows(np.concatenate(batches)) == rows(model.all_solutions(q, memory_limit=92 * 64))


def test_a_vast_answer_is_refused_before_it_is_listed():
    model, _ = queens(6)
    model.int_vars(40, 0, 9)
    with pytest.raises(fd.MemoryLimitError, match="at least 1,000,000,000,000,000,000 "):
        model.all_solutions()
    model.add(fd.all_different(model.bool_vars(3), strength="value"))
    assert len(model.all_solutions(time_limit=20)) == 0


def test_a_number_is_not_taken_for_variables():
    with pytest.raises(TypeError, match="limit=5"):
        fd.Model().solutions(5)


def test_a_conditional_global_keeps_its_propagator():
    model = fd.Model()
    b, x = model.bool_var(), model.int_vars(31, 0, 29)
    model.add(b.implies(fd.all_different(x, strength="bounds")))
    store = model.store()
    assert store.solve() and not store.add(b)


def test_a_sample_of_few_solutions_is_uniform():
    model = fd.Model()
    x, y = model.int_vars(2, 0, 3)
    model.add(x <= y)
    drawn = model.sample([x, y], 5000, seed=1)
    counts = collections.Counter(rows(drawn))
    assert sorted(counts) == rows(model.all_solutions())
    assert all(abs(count - 500) < 5 * math.sqrt(450) for count in counts.values())
    assert np.array_equal(drawn, model.sample([x, y], 5000, seed=1, learning=True))
    assert not np.array_equal(drawn, model.sample([x, y], 5000, seed=2))
    model.add(x > y)
    assert model.sample([x, y], 3).shape == (0, 2)


def test_a_sample_of_many_solutions(monkeypatch):
    monkeypatch.setattr(listing, "UNIFORM_SOLUTIONS", 10)
    model = fd.Model()
    x = model.int_vars(3, 0, WIDE)
    model.add(x[0] < x[1])
    drawn = model.sample(x, 20, seed=5)
    assert len(set(drawn.flat)) == 60 and (drawn[:, 0] < drawn[:, 1]).all()
    assert np.array_equal(drawn, model.sample(x, 20, seed=5))


def test_supported_values(monkeypatch):
    model, q = queens(6)
    wide, sparse, other = model.int_vars(3, 0, WIDE)
    model.add(wide != 7, sparse == q[0] * q[1] * 10**15)
    left = model.store().supported([q[0], wide, sparse])
    assert list(left[0]) == list(left[q[0]]) == [1, 2, 3, 4]
    assert left[wide] == fd.Domain([(0, 6), (8, WIDE)])
    assert list(left[sparse]) == [n * 10**15 for n in (0, 3, 8, 10)]
    model.add(wide < other, other != wide + 2)
    assert model.supported([wide, other]) == [
        fd.Domain([(0, 6), (8, WIDE - 1)]),
        fd.Domain([(1, WIDE)]),
    ]
    monkeypatch.setattr(supporting, "MOST_SUPPORTED", 100)
    model.add(wide % 3 == 1)
    with pytest.raises(fd.MemoryLimitError, match="minimize"):
        model.supported(wide)


def test_an_explanation_is_minimal_named_and_readable():
    model = fd.Model()
    x = model.int_vars(12, 0, 20, name="x")
    model.add(x[:-1] != x[1:] + 7, name="noise")
    model.add(fd.all_different(x[:3]), name="apart")
    model.add(x[:3] <= 1, name="small")
    assert model.copy().explain()[0].name == "apart"
    assert [str(item) for item in model.explain()] == [
        "apart: all_different([x[0], x[1], x[2]])",
        *(f"small: x[{i}] <= 1" for i in range(3)),
    ]


def test_assumptions_last_for_one_call():
    model, q = queens(6)
    bad = q[0] == 0
    assert model.solve(assumptions=[q[0] == 1])[q[0]] == 1
    result = model.solve(assumptions=[q[1] >= 0, bad])
    assert len(result.core) == 1 and result.core[0] is bad
    assert model.count() == 4


def test_hints():
    model, q = queens(8)
    wanted = model.all_solutions(q)[37]
    result = model.solve(hint={q: wanted})
    assert np.array_equal(result[q], wanted) and result.stats.failures == 0
    assert np.array_equal(model.solve(hint=result, seed=9)[q], wanted)
    assert model.solve(hint={q[0]: 10**30, q[1]: 0, q[2]: 0})


def test_learned_clauses_are_checked_against_a_known_solution():
    model, q = queens(8)
    model.maximize(q[0] * q[1])
    known = model.solve()
    result = model.solve(learning=True, known_solution=known)
    assert result.objective == known.objective and result.stats.nogoods > 0
    assert model.count(learning=True, known_solution={q: known[q]}) == 92
    with pytest.raises(fd.ModelError, match="does not extend"):
        model.solve(known_solution={q: 0})
    with pytest.raises(fd.ModelError, match="workers"):
        model.solve(known_solution=known, workers=2)


def test_searches_run_in_turn():
    model = fd.Model()
    x, y = model.int_vars(2, 0, 9)
    model.add(x + y <= 12)
    result = model.solve(search=[fd.Search([y], branch="max"), fd.Search([x], branch="max")])
    assert (result[x], result[y]) == (3, 9)
    assert model.solve(search=fd.Search([x - y]))[x - y] == -9


def test_unknown_options_are_refused():
    with pytest.raises(TypeError, match=r"'timeout'.*time_limit"):
        fd.Model().solve(timeout=3)


def test_progress(capsys):
    assert golomb(5)[0].solve(progress=True).objective == 11
    assert "best=11" in capsys.readouterr().err


def test_solving_again_and_again_keeps_nothing():
    model, q = queens(4)
    model.minimize(q[0] * q[1])
    store = model.store()

    def used_after(rounds):
        for _ in range(rounds):
            assert model.solve() and store.solve()
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        before = used_after(20)
        assert used_after(100) - before < 5000
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("query", ["solve", "count", "store", "all_solutions", "supported"])
def test_a_query_frees_its_engine_without_the_cycle_collector(query):
    model, q = queens(5)
    model.add(q[0] + 2 == q[1], fd.propagator(bool, q[0]))
    getattr(model, query)()
    gc.collect()
    gc.disable()
    try:
        getattr(model, query)()
        assert gc.collect() == 0
    finally:
        gc.enable()
