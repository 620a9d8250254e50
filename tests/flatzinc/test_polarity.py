"""Half-reifying the rows behind hidden Booleans changes no solution."""

import re

from fdcore.flatzinc.reading import Instance
from tests.flatzinc.meanings import Call, RandomModel
from tests.flatzinc.running import all_solutions
from tests.harness import EFFORT

USES = ["bool_clause", "bool_le", "bool_and", "bool_or", "bool_lt_reif", "array_bool_or"] * 2
USES += ["bool_lin_le", "bool_lin_le_imp", "bool_lin_le_reif", "bool_lin_eq", "int_le_imp"]
USES += ["bool_not", "bool_xor", "set_in_reif", "int_eq_reif", "array_var_bool_element"]


def guards(text: str) -> list[int]:
    rows = Instance(text.encode()).problem.constraints
    return [row[5] for row in rows if row[0] == "linear" and row[5] is not None]


def test_random_models_keep_their_solutions():
    halved = 0
    for seed in range(round(100 * EFFORT)):
        model = RandomModel(seed, 2, 5, range(-1, 3))
        rng = model.random
        for boolean in ("b00", "b01", "b02"):
            row = [[rng.choice([1, 2]), -1], ["x00", "x01"], rng.randint(-1, 1), boolean]
            model.calls.append(Call(f"int_lin_{rng.choice(['eq', 'ne', 'le'])}_reif", row))
        model.calls += [model.call(rng.choice(USES), 2) for _ in range(rng.randint(1, 4))]
        text = re.sub(r"(b0\d) :: output_var", r"\1", model.text())
        halved += len(guards(text)) > len(guards(model.text()))
        assert all_solutions(text) == sorted({row[-2:] for row in model.solutions()}), text
    assert halved > 10 * EFFORT


def test_only_booleans_that_nobody_sees_are_halved():
    model = """
        var 0..9: x; var 0..9: y; var bool: a; var bool: b; var bool: c; var bool: both;
        constraint int_lt_reif(x, y, a); constraint int_eq_reif(x, y, b);
        constraint bool_and(a, c, both); constraint bool_clause([both], [b]);"""
    a, b = 4, 5
    assert guards(model + "solve satisfy;") == [a, ~b]
    assert guards(model + "solve minimize a;") == [~b]
    assert guards(model + "solve :: bool_search([b], input_order, indomain_max) satisfy;") == [a]
    assert guards(model + "constraint array_bool_xor([both, c]); solve satisfy;") == [~b]
