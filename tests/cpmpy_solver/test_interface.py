"""The CPMpy solver, checked against CPMpy's own evaluation of each expression."""

import itertools
import random

import numpy as np
import pytest

cp = pytest.importorskip("cpmpy", reason="needs the extra cpmpy")

from cpmpy.exceptions import NotSupportedError  # noqa: E402
from cpmpy.expressions.utils import argval  # noqa: E402
from cpmpy.solvers.solver_interface import ExitStatus  # noqa: E402
from cpmpy.tools import ParameterTuner  # noqa: E402
from cpmpy.tools.explain import mus  # noqa: E402
from cpmpy.transformations.get_variables import get_variables  # noqa: E402

import fdcore as fd  # noqa: E402
from fdcore.cpmpy import CPM_fdcore, register  # noqa: E402

register()

x, y, z = (cp.intvar(-2, 2, name=name) for name in "xyz")
i, j, k = (cp.intvar(0, 2, name=name) for name in "ijk")
p, q, r = (cp.boolvar(name=name) for name in "pqr")
STEPS = [("a", 0, "a"), ("a", 1, "b"), ("b", 2, "a"), ("b", 1, "b")]

CONSTRAINTS = [
    2 * x - 3 * y + p <= z,
    x - y != -z,
    (x < y) | (p & ~q),
    p.implies(x > 0) == q,
    p ^ q ^ (x >= 1),
    x * y == z,
    abs(x) + y**2 == z**3,
    (x * 3 + 1) // y == z,
    (x * 3 + 1) % y == z,
    -5 // x == y,
    (i + 3) // j + (i + 3) % j == 3,
    cp.min(x, y, 1) < cp.max(z, p),
    cp.cpm_array([y, 1, z])[x] == 1,
    cp.cpm_array([p, q])[x] == r,
    cp.cpm_array([[1, 2], [0, 1]])[x, j] == k,
    cp.Count([x, y, 1], z) == i,
    cp.Among([x, y, 1], [0, 1]) == i,
    cp.NValue([x, y, z]) == 2,
    cp.NValueExcept([x, y, z], 0) == 2,
    cp.AllDifferent(x, y + 1, z, 0),
    cp.AllDifferent(x // y, z),
    cp.AllDifferentExcept0(x, y, z),
    cp.AllDifferentExceptN([x, y, z], [1, -1]),
    cp.AllEqual(x, y, p),
    cp.Circuit(x, y, z),
    cp.Inverse([x, i], [y, j]),
    cp.Table([x, y, x], [[0, 1, 0], [1, 1, 2], [-2, 2, -2]]),
    cp.NegativeTable([x, y], [[0, 1], [2, 2]]),
    cp.ShortTable([x, y], [[0, "*"], [2, 2]]),
    cp.Regular([x, y, z], STEPS, "a", ["b"]),
    cp.InDomain(x + y, [-1, 3]),
    cp.IfThenElse(p, x > 0, y > 0),
    cp.Cumulative([i, j], [x, 2], demand=[y, 1], capacity=2),
    cp.Cumulative([i, j], [1, 2], [k, j + 2], [2, 1], x),
    cp.NoOverlap([i, j], [x, 2]),
    cp.NoOverlap([i, j], [x, 2], [k, j + 2]),
    cp.CumulativeOptional([i, 0], [x, 2], None, [y, 1], 1, [p, q]),
    cp.CumulativeOptional([i, 1], [1, 2], [k, 3], [2, 1], x, [p, True]),
    cp.NoOverlapOptional([i, j], [x, 2], None, [p, ~q]),
    cp.NoOverlapOptional([i, 1], [x, 2], [k, j + 2], [p, True]),
    cp.Reservoir([i, j, 1], [2, -1, -2], -1, 1),
    cp.ReservoirOptional([i, j, 1], [2, -1, -2], 0, 2, [p, q, True]),
    cp.Precedence([x, y, z], [1, 0, 2]),
    cp.GlobalCardinalityCount([x, y, z], [0, 1], [i, 1]),
    cp.GlobalCardinalityCount([x, y, z], [0, 1], [i, 1], closed=True),
    cp.Increasing(x, y, z),
    cp.LexLess([x, y], [z, i]),
    cp.LexLessEq([x, y], [z, 0]),
    cp.LexChainLess([[x, p], [y, q], [z, 1]]),
]


def by_evaluation(constraint, variables):
    rows = []
    for row in itertools.product(*(range(v.lb, v.ub + 1) for v in variables)):
        for variable, value in zip(variables, row, strict=True):
            variable._value = bool(value) if variable.is_bool() else value
        if argval(constraint):
            rows.append(row)
    return rows


def by_solving(constraint, variables):
    rows = []
    model = cp.Model(constraint)
    count = model.solveAll("fdcore", lambda: rows.append(tuple(v.value() for v in variables)))
    assert count == len(rows)
    return sorted(rows)


@pytest.mark.parametrize("constraint", CONSTRAINTS, ids=lambda c: str(c)[:40])
def test_a_constraint_means_what_cpmpy_says(constraint):
    variables = get_variables(constraint)
    holding = by_evaluation(constraint, variables)
    everything = by_evaluation(True, variables)
    assert by_solving(constraint, variables) == holding
    assert by_solving(~constraint, variables) == sorted(set(everything) - set(holding))
    truth = cp.boolvar()
    expected = [(*row, row in holding) for row in everything]
    assert by_solving(constraint == truth, [*variables, truth]) == expected


def test_optima_agree_with_evaluation():
    rng = random.Random(0)
    objectives = [x * y - z, cp.max(x, y) + p, (x + 5) // y, cp.NValueExcept([x, y, z], 0) - x]
    for objective in objectives:
        constraint = rng.choice(CONSTRAINTS[:7]) & (y != 0)
        variables = get_variables([constraint, objective])
        values = [
            value
            for value in range(-8, 9)
            if by_evaluation(constraint & (objective == value), variables)
        ]
        for sense, best in ("minimize", min(values)), ("maximize", max(values)):
            model = cp.Model(constraint, **{sense: objective})
            assert model.solve(solver="fdcore")
            assert model.status().exitstatus == ExitStatus.OPTIMAL
            assert model.objective_value() == objective.value() == best


def test_an_objective_may_have_fractions():
    solver = CPM_fdcore(cp.Model(x + y <= 1))
    objective = cp.FloatSum([0.3, 0.5, -0.25], [x, y, ~p], const=1)
    solver.maximize(objective)
    assert solver.solve()
    assert solver.status().exitstatus == ExitStatus.OPTIMAL
    assert (x.value(), y.value(), p.value()) == (-1, 2, True)
    assert (objective.value(), solver.objective_value()) == (pytest.approx(1.7), None)
    solver.minimize(cp.FloatSum([0.5, 1.5], [x, y]))
    assert solver.solve()
    assert solver.objective_value() == -4


def test_globals_reach_fdcore_whole():
    constraint = cp.Circuit(i, j, k)
    assert [c.name for c in CPM_fdcore().transform(constraint)] == ["circuit"]


def test_solving_is_incremental():
    solver = cp.SolverLookup.get("fdcore", cp.Model(x + y == 3))
    assert solver.solveAll() == 2
    assert solver.status().exitstatus == ExitStatus.OPTIMAL
    assert solver.solveAll(solution_limit=1) == 1
    assert solver.status().exitstatus == ExitStatus.FEASIBLE
    solver += [x > y, p]
    assert solver.solve(workers=2)
    assert (x.value(), y.value()) == (2, 1)
    assert p.value() is True
    solver += y > 1
    assert not solver.solve()
    assert solver.status().exitstatus == ExitStatus.UNSATISFIABLE
    assert x.value() is None


def test_assumptions_give_a_core_and_do_not_stay():
    solver = CPM_fdcore(cp.Model(p.implies(x > 0), (~q).implies(x < 0), r.implies(y > 0)))
    assert not solver.solve(assumptions=[r, p, ~q])
    assert sorted(map(str, solver.get_core())) == ["p", "~q"]
    assert solver.solve(assumptions=[r, p])
    assert x.value() > 0
    with pytest.raises(ValueError, match="only after"):
        solver.get_core()


def test_listing_takes_assumptions():
    solver = CPM_fdcore(cp.Model(p.implies(x > 0), q.implies(x < 0)))
    assert solver.solveAll(assumptions=[p]) == 2
    assert solver.solveAll(assumptions=[p, q]) == 0
    assert sorted(map(str, solver.get_core())) == ["p", "q"]
    assert solver.solveAll() == 9


def test_changes_between_calls_with_assumptions_count():
    solver = CPM_fdcore(cp.Model(p.implies(x > 0)))
    assert solver.solve(assumptions=[p], time_limit=60)
    solver += [y > x, (z == z) | q]
    assert solver.solve(assumptions=[p, ~r])
    assert (x.value(), y.value(), r.value()) == (1, 2, False)
    assert z.value() is not None
    for sense, best in (solver.minimize, -1), (solver.maximize, 2):
        sense(y)
        assert solver.solve(assumptions=[~p])
        assert solver.objective_value() == best
    solver += y < 2
    assert not solver.solve(assumptions=[r, p])
    assert list(map(str, solver.get_core())) == ["p"]
    solver += x > 0
    assert not solver.solve(assumptions=[r])
    assert solver.get_core() == []


def test_learned_clauses_outlast_a_call_and_a_new_constraint(monkeypatch):
    places = cp.boolvar((6, 5))
    apart = [~a | ~b for hole in places.T for a, b in itertools.combinations(hole, 2)]
    solver = CPM_fdcore(cp.Model([p.implies(cp.any(pigeon)) for pigeon in places], apart))
    solve, results = fd.Store.solve, []

    def recorded(store, **options):
        results.append(solve(store, **options))
        return results[-1]

    monkeypatch.setattr(fd.Store, "solve", recorded)
    for other in q, r:
        assert not solver.solve(assumptions=[p], learning=True, presolve=False, relaxation=False)
        solver += other | p
    assert results[0].stats.nodes > 20 and results[1].stats.nodes < 3


def test_display_sees_each_improving_solution():
    solver, seen, own = CPM_fdcore(cp.Model(maximize=x)), [], []
    solver.solve(
        display=lambda: seen.append((x.value(), solver.objective_value())),
        on_solution=lambda solution: own.append(solution.objective),
        search=fd.Search([solver.solver_var(x)], branch="min"),
    )
    assert len(own) > 1 and own == sorted(set(own)) and own[-1] == 2
    assert seen == [(value, value) for value in own]
    assert CPM_fdcore(cp.Model(x > 1)).solve(display=lambda: seen.append(x.value()))
    assert seen[len(own) :] == [2]


def test_every_tunable_parameter_is_an_option():
    model = cp.Model(x + y <= 1, maximize=2 * x + y)
    for name, values in CPM_fdcore.tunable_params().items():
        for value in values:
            assert model.solve(solver="fdcore", **{name: value})
            assert model.objective_value() == 3
    tuned = ParameterTuner("fdcore", model).tune(max_tries=2)
    assert tuned.keys() <= CPM_fdcore.default_params().keys()  # Empty if no trial was faster.
    assert model.solve(solver="fdcore", algebra=np.str_("False"))


def test_the_tools_of_cpmpy_work():
    soft = [x < y, z > 0, y < x, i != j]
    assert sorted(map(str, mus(soft, solver="fdcore"))) == sorted(map(str, soft[::2]))


def test_a_hint_is_tried_first():
    solver = CPM_fdcore(cp.Model(x != y, p | q))
    solver.solution_hint([x, y, ~p], [1, -1, False])
    assert solver.solve()
    assert (x.value(), y.value(), p.value()) == (1, -1, True)


def test_registering_twice_lists_it_once_and_keeps_the_default():
    register()
    names = [name for name, _ in cp.SolverLookup.base_solvers()]
    assert names.count("fdcore") == 1
    assert names[0] == "ortools"


def test_what_fdcore_cannot_take_is_named():
    with pytest.raises(NotSupportedError, match="AddAutomaton"):
        CPM_fdcore().add(cp.DirectConstraint("AddAutomaton", ([x], 0, [0], [])))
    with pytest.raises(NotSupportedError, match="optimal"):
        cp.Model(minimize=x).solveAll(solver="fdcore")
    with pytest.raises(ValueError, match="positive"):
        CPM_fdcore().solve(time_limit=0)
