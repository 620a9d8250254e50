"""No row, cut, proof or explanation loses a solution, however the simplex errs."""

from random import Random

import pytest

from fdcore.problem.flat import LIMIT, Problem
from tests.harness.checks import EFFORT
from tests.harness.reference import assignments
from tests.relaxation.checking import branch_and_cut, check_relaxation


def row(make, size):
    xs = make.variables()
    coefficients = tuple(make.random.randint(-size, size) for _ in xs)
    point = [make.random.choice(make.values[x]) for x in xs]
    bound = sum(a * x for a, x in zip(coefficients, point, strict=True)) + make.random.randint(0, 2)
    return coefficients, tuple(xs), make.random.choice(("<=", "<=", "<=", "==", "!=")), bound


def linear_and_logic(make):
    size = make.random.choice((3, 50, 10**18))
    kinds = [
        lambda: ("linear", *row(make, size), None),
        lambda: ("linear", *row(make, size), make.literal()),
        lambda: ("linear_reif", *row(make, size), make.literal()),
        lambda: ("linear_reif", (1,), (make.variable(),), "==", make.value(), make.literal()),
        lambda: ("linear_reif", (-1,), (make.variable(),), "<=", make.value(), make.literal()),
        lambda: ("clause", tuple(make.literals(3))),
        lambda: ("and", tuple(make.literals()), make.literal()),
        lambda: ("xor", tuple(make.literals())),
        lambda: ("member", make.variable(), ((-2, -1), (2, 2)), make.literal()),
        lambda: ("member_reif", make.variable(), ((-1, 0), (2, 90)), make.literal()),
    ]
    return [make.random.choice(kinds)() for _ in range(2)]


@pytest.mark.parametrize("noise", [0, 0.2])
def test_rows_of_linear_and_logical_constraints(noise):
    check_relaxation(linear_and_logic, cases=60, noise=noise)


def random_program(rng, count, size):
    """Dense rows around a point, with binary, narrow and shifted columns. The cost comes last."""
    problem, point = Problem(), []
    for _ in range(count):
        low = rng.choice((0, 0, 0, -2, 7))
        high = low + rng.choice((1, 1, 1, 1, 2, 5))
        problem.add_variable(low, high)
        point.append(rng.randint(low, high))
    for _ in range(rng.randint(1, 2 + count // 2)):
        xs = rng.sample(range(count), rng.randint(2, min(count, 12)))
        largest, least = rng.choice((1, 9, size)), rng.choice((0, -1))
        weights = [rng.randint(least * largest, largest) for _ in xs]
        total = sum(a * point[x] for a, x in zip(weights, xs, strict=True))
        if rng.random() < 0.15:
            problem.add("linear", tuple(weights), tuple(xs), "==", total, None)
        else:
            bound = total + rng.randint(0, largest // 2)
            problem.add("linear", tuple(weights), tuple(xs), "<=", bound, None)
    dearest = min(size, LIMIT // (16 * count))
    costs = [-rng.randint(dearest // 2, dearest) * rng.choice((1, 1, 1, -1)) for _ in point]
    cost = problem.add_variable(-12 * count * dearest, 12 * count * dearest)
    problem.add("linear", (*costs, -1), (*range(count), cost), "==", 0, None)
    return problem, costs


@pytest.mark.parametrize("size", [40, 10**9, 10**18])
@pytest.mark.parametrize("noise", [0, 1e-6, 0.3])
def test_optima_against_enumeration(size, noise):
    for seed in range(round(12 * EFFORT)):
        rng = Random(f"{seed} {size} {noise}")
        problem, costs = random_program(rng, rng.randint(3, 8), size)
        domains = [list(range(problem.lower[x], problem.upper[x] + 1)) for x in range(len(costs))]
        solutions = assignments(domains, problem.constraints[:-1])
        least = min(sum(a * x for a, x in zip(costs, each, strict=True)) for each in solutions)
        *values, cost = branch_and_cut(problem, len(costs), noise, seed, learns=seed % 4 > 0)
        assert (tuple(values) in solutions, cost) == (True, least), seed


@pytest.mark.parametrize("noise", [0, 1e-3])
def test_optima_against_highs(noise):
    highspy = pytest.importorskip("highspy")
    for seed in range(round(8 * EFFORT)):
        rng = Random(seed)
        problem, costs = random_program(rng, rng.randint(12, 20 if noise else 40), 60)
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("mip_rel_gap", 0)
        for x, cost in enumerate(costs):
            highs.addCol(cost, problem.lower[x], problem.upper[x], 0, [], [])
            highs.changeColIntegrality(x, highspy.HighsVarType.kInteger)
        for _, weights, xs, relation, bound, _ in problem.constraints[:-1]:
            highs.addRow(bound if relation == "==" else -1e30, bound, len(xs), xs, weights)
        highs.run()
        best = branch_and_cut(problem, len(costs), noise, seed)
        assert best[-1] == round(highs.getObjectiveValue()), seed
