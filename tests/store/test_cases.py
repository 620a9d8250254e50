"""Slow convergence and value walks through constraints that no single row describes."""

from random import Random

import pytest

import fdcore as fd
from fdcore.problem.options import Options
from fdcore.store.cases import Cases
from fdcore.store.flat_store import FlatStore
from tests.harness import EFFORT
from tests.presolve.problems import Sketch, solutions

WIDE = 10**12


def random_constraint(sketch, xs):
    random = sketch.random
    x, y, z = random.sample(xs, 3)
    divisor = sketch.problem.constant(random.choice((2, 3, -2, -3)))
    relation, literal = (
        random.choice(("<=", "==", "!=")),
        sketch.problem.constant(random.randint(0, 1)),
    )
    return random.choice(
        [
            *[
                (
                    "linear",
                    (1, random.choice((-1, -1, 1))),
                    (x, y),
                    "<=",
                    random.randint(-2, 1),
                    None,
                )
            ]
            * 4,
            ("linear", (1, -1, random.choice((1, 2))), (x, y, z), relation, 0, None),
            ("linear_reif", (1, -1), (x, y), relation, 0, random.choice((literal, ~literal))),
            (random.choice(("max", "min")), (x, y), z),
            ("abs", x, y),
            ("var_element", xs[0], -1, random.choices(xs, k=4), z),
            ("lex", random.choices(xs, k=2), random.choices(xs, k=random.randint(1, 3)), x < y),
            ("all_different", (x, y, z), "auto"),
            (random.choice(("mod", "floor_mod")), x, divisor, random.choice((y, literal))),
            (random.choice(("div", "floor_div")), x, divisor, y),
        ]
    )


def test_no_solution_is_ever_lost():
    refuted = narrowed = 0
    for seed in range(int(80 * EFFORT)):
        sketch = Sketch(seed)
        xs = sketch.variables(1, -1, 2) + sketch.variables(3, -3, 3)
        if seed % 3 == 0:
            xs += sketch.variables(1, -5, 7)
            sketch.add("view", xs[-1], -2, xs[1], 1)
        constraints = [random_constraint(sketch, xs) for _ in range(sketch.random.randint(2, 4))]
        store = FlatStore(
            sketch.problem, Options()
        )  # It has not seen them, so all is left to find.
        assert store.sync()
        expected = solutions(sketch.problem, [*sketch.problem.constraints, *constraints])
        box = Cases(store.kernel).narrowed(constraints, Random(seed).choice((0, 100, 5000)), None)
        assert box is not None or not expected, seed
        refuted, narrowed = refuted + (box is None), narrowed + bool(box)
        for x in xs if box else ():
            root, scale, offset = store.kernel.view_of(x)
            low, high = box.get(root, (-WIDE, WIDE))
            assert all(low <= (row[x] - offset) // scale <= high for row in expected), seed
    assert min(refuted, narrowed) > 5 * EFFORT


CONTRADICTIONS = {
    "element": lambda m, x, z: [x[m.int_var(0, 2)] > z, x <= z],
    "long element": lambda m, x, z: [
        (y := m.int_vars(300, 0, WIDE))[m.int_var(0, 299)] > z,
        y <= z,
    ],
    "max": lambda m, x, z: [fd.max(x) > z, x <= z],
    "min": lambda m, x, z: [fd.min(x) < z, x >= z],
    "nested": lambda m, x, z: [fd.max([fd.min(x[:2]), x[2]]) > z, x[1:] <= z],
    "scaled max": lambda m, x, z: [2 * fd.max(x) > 3 * z, 2 * x <= 3 * z],
    "abs": lambda m, x, z: [abs(x[0] - x[1]) > z, x[0] - x[1] <= z, x[1] - x[0] <= z],
    "abs of a tie": lambda m, x, z: [abs(x[0] - z) >= 1, x[0] <= z, z <= x[0]],
    "lex": lambda m, x, z: [fd.lex_less(x[:2], [x[2], z]), x[0] > x[2]],
    "lex both ways": lambda m, x, z: [fd.lex_less(x[:2], [x[2], z]), fd.lex_less([x[2], z], x[:2])],
    "cycle": lambda m, x, z: [x[0] <= x[1] + 2, x[1] <= z - 1, z <= x[0] - 1, x[0] != z + 1],
    "sum": lambda m, x, z: [x[0] + x[1] <= z, z <= x[2], x[2] <= x[0] + x[1], x[2] != z],
    "squeezed": lambda m, x, z: [fd.all_different(x), x >= z, x <= z + 1],
    "remainders": lambda m, x, z: [z % 600_006 == 1, (z + 2) % 400_002 == 0, z % 2 == 0],
    "parities": lambda m, x, z: [x[0] % 2 == 0, z % 2 == 1, x[0] <= z, z <= x[0]],
    "quotient": lambda m, x, z: [z // 3 > x[0], 3 * x[0] >= z],
}


@pytest.mark.parametrize("name", CONTRADICTIONS)
def test_a_contradiction_over_wide_domains(name):
    m = fd.Model()
    m.add(CONTRADICTIONS[name](m, m.int_vars(3, 0, WIDE), m.int_var(0, WIDE)))
    assert m.solve(time_limit=60).status is fd.Status.INFEASIBLE


def test_a_maximum_falls_to_the_item_that_stays():
    m = fd.Model()
    x, z = m.int_vars(3, 0, WIDE), m.int_var(0, WIDE)
    m.add(fd.max([*x, m.int_var(0, 41)]) > z, x <= z)
    assert m.store().domain(z).max == 40


def test_remainders_meet():
    m = fd.Model()
    x, moduli = m.int_var(0, 10**15), (40009, 40013, 40031)
    m.add((x - 3) % modulus == 0 for modulus in moduli)
    m.add(x > 3)
    period = moduli[0] * moduli[1] * moduli[2]
    assert sorted(m.all_solutions([x])[:, 0].tolist()) == list(range(3 + period, 10**15, period))
