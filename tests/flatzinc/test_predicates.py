"""Each constraint, alone and among others, against brute force."""

from collections.abc import Sequence

import pytest

from fdcore.flatzinc._translator import EQUALITIES
from fdcore.flatzinc.builtins import PREDICATES
from fdcore.flatzinc.reading import Instance
from fdcore.problem.flat import LIMIT
from tests.flatzinc.meanings import MEANINGS, RandomModel
from tests.flatzinc.running import COMPLETE, all_solutions, solve
from tests.harness import EFFORT

FLAGS = [[], ["--learning=on"], ["--learning=off"], ["--functional=off", "--algebra=off"], ["-f"]]


def model_for(name: str, seed: int, values: Sequence[int]) -> RandomModel:
    signature = MEANINGS[name][0].lower()
    booleans = 1 if signature.count("b") == 1 and "B" not in MEANINGS[name][0] else 3
    return RandomModel((name, seed), 3 * ("x" in signature), booleans * ("b" in signature), values)


def test_every_constraint_has_a_meaning_here():
    assert set(MEANINGS) == set(PREDICATES) | EQUALITIES


@pytest.mark.parametrize("name", sorted(MEANINGS))
def test_one_constraint_agrees_with_brute_force(name):
    for seed in range(round(8 * EFFORT)):
        model = model_for(name, seed, range(-2 + seed % 3, 3))
        if seed % 8 < 3:
            model.calls.append(model.call(name))
        else:
            model.plant([name], 1, longest=3)
        assert all_solutions(model.text()) == list(model.solutions()), model.text()


@pytest.mark.parametrize("name", sorted(MEANINGS))
def test_extreme_values_are_solved_exactly_or_refused(name):
    for seed in range(round(2 * EFFORT)):
        model = model_for(name, seed, [-LIMIT, -(2**32), -1, 0, 2, LIMIT - 1, LIMIT])
        model.plant([name], seed % 2, longest=3)
        model.calls = model.calls or [model.call(name)]
        outcome = solve(model.text(), "-a", *FLAGS[seed % len(FLAGS)])
        if outcome.status:
            assert "limit" in outcome.err, model.text()
        else:
            assert sorted(outcome.solutions) == list(model.solutions()), model.text()


@pytest.mark.parametrize("seed", range(round(30 * EFFORT)))
def test_mixed_constraints_agree_with_brute_force(seed):
    model = RandomModel(seed, 4, 3, range(-1, 4))
    model.plant(sorted(MEANINGS), 5, longest=4)
    flags, expected = FLAGS[seed % len(FLAGS)], list(model.solutions())
    assert all_solutions(model.text(), *flags) == expected, model.text()
    best = solve(model.text("maximize x03"), *flags)
    assert best.verdict == COMPLETE
    assert best.solutions[-1] in expected
    assert best.solutions[-1][-1] == max(row[-1] for row in expected)


def test_bool_xor_also_takes_two_arguments():
    model = "var bool: a :: output_var; var bool: b :: output_var; constraint bool_xor(a, b);"
    assert all_solutions(model + "solve satisfy;") == [(0, 1), (1, 0)]


def test_equal_variables_are_one_flat_variable_wherever_the_equality_stands():
    instance = Instance(b"""
        var 0..5: x; var bool: b; var 0..1: i; var -3..3: y; var 1..9: z = y;
        constraint int_lin_le([2, 3, 4], [i, y, 2], 9);
        constraint int_le_reif(3, z, b);
        constraint bool2int(b, i);
        constraint int_eq(y, x);
        solve satisfy;""")
    x, b = 2, 3
    assert [instance.problem.domain(v) for v in (x, b)] == [((1, 3),), ((0, 1),)]
    assert len(instance.problem.lower) == 4
    assert instance.problem.constraints == [
        ("linear", (2, 3), (b, x), "<=", 1, None),
        ("linear_reif", (-1,), (x,), "<=", -3, b),
    ]


def test_an_absolute_value_marked_domain_removes_inner_values():
    model = """
        var -5..5: x :: output_var; var {2, 5}: z;
        constraint int_abs(x, z) :: domain;
        solve :: int_search([x], input_order, indomain_median, complete) satisfy;"""
    outcome = solve(model, "-a", "-s", "--learning=off", "--algebra=off")
    assert sorted(outcome.solutions) == [(-5,), (-2,), (2,), (5,)]
    assert outcome.statistics["failures"] == 0


def test_an_equation_marked_domain_removes_inner_values():
    model = """
        var {1, 3}: i; var {1, 3}: j; var 1..9: k :: output_var;
        constraint int_lin_eq([3, 1, -1], [i, j, k], 3) :: domain;
        solve :: int_search([k], input_order, indomain_median, complete) satisfy;"""
    outcome = solve(model, "-a", "-s", "--learning=off", "--algebra=off")
    assert sorted(outcome.solutions) == [(1,), (3,), (7,), (9,)]
    assert outcome.statistics["failures"] == 0
