"""Seeded random CPMpy models give the same solutions and optima with fdcore as with OR-Tools."""

import math
import operator
import random

import pytest

from tests.harness import EFFORT

cp = pytest.importorskip("cpmpy", reason="needs the extra cpmpy")

from cpmpy.expressions.utils import argval, flatlist  # noqa: E402

from fdcore.cpmpy import register  # noqa: E402

register()

COMPARISONS = [operator.eq, operator.ne, operator.le, operator.lt, operator.ge, operator.gt]


class RandomModel:
    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.xs = [cp.intvar(rng.randint(-2, 0), rng.randint(2, 3), name=name) for name in "wxyz"]
        self.flags = [cp.boolvar(name=name) for name in "pq"]
        self.variables = [*self.xs, *self.flags]
        # A solver lists only the variables that a model mentions.
        self.model = cp.Model(cp.sum(self.variables) <= 12)
        self.model += [self.constraint(2) for _ in range(rng.randint(2, 3))]

    def some(self, count):
        return self.rng.sample(self.xs, count)

    def numbers(self, count, low=-2, high=3):
        return [self.rng.randint(low, high) for _ in range(count)]

    def integer(self, depth):
        rng = self.rng
        if depth == 0:
            return rng.choice(self.xs)
        a, b = self.integer(depth - 1), self.integer(0)
        return rng.choice([
            lambda: a + rng.randint(-3, 3) * b,
            lambda: a - self.constraint(depth - 1),
            lambda: a * b,
            lambda: a // b,
            lambda: a % b,
            lambda: abs(a),
            lambda: b**2,
            lambda: cp.min(a, b),
            lambda: cp.max(a, b, 1),
            lambda: cp.cpm_array([a, *self.numbers(2)])[b],
            lambda: cp.Count(self.some(3), b),
            lambda: cp.Among(self.some(3), [0, 2]),
            lambda: cp.NValue(self.some(3)),
        ])()  # fmt: skip

    def constraint(self, depth):
        rng = self.rng
        if depth == 0:
            return rng.choice([*self.flags, ~self.flags[0], self.integer(0) <= rng.randint(0, 1)])
        if rng.random() < 0.4:
            return rng.choice(COMPARISONS)(self.integer(depth), self.integer(0))
        if rng.random() < 0.5:
            return self.global_constraint()
        a, b = self.constraint(depth - 1), self.constraint(depth - 1)
        return rng.choice([a | b, a | ~b, ~(a & b), a ^ b, a == b, a.implies(b)])

    def global_constraint(self):
        some, numbers = self.some, self.numbers
        return self.rng.choice([
            lambda: cp.AllDifferent(*some(2), self.integer(1)),
            lambda: cp.AllDifferentExcept0(some(3)),
            lambda: cp.Circuit(some(3)),
            lambda: cp.Inverse(some(2), some(2)),
            lambda: cp.Table(some(2), [numbers(2) for _ in range(12)]),
            lambda: cp.NegativeTable(some(2), [numbers(2) for _ in range(12)]),
            lambda: cp.Cumulative(some(3), numbers(3, 1), demand=numbers(3, 0, 2), capacity=2),
            lambda: cp.NoOverlap(some(2), numbers(2, 0)),
            lambda: cp.Precedence(some(3), [0, 1]),
            lambda: cp.GlobalCardinalityCount(some(3), [0, 1], [self.integer(0), 1]),
            lambda: cp.LexLess(some(2), some(2)),
            lambda: cp.Increasing(some(3)),
        ])()  # fmt: skip

    def solutions(self, solver):
        found = set()
        self.model.solveAll(solver, lambda: found.add(tuple(x.value() for x in self.variables)))
        return found

    def is_solution(self, row):
        """By CPMpy's own evaluation."""
        for variable, value in zip(self.variables, row, strict=True):
            variable._value = value
        return argval(cp.all(flatlist(self.model.constraints)))

    def optimum(self, solver, **options):
        return self.model.objective_value() if self.model.solve(solver, **options) else None


@pytest.mark.parametrize("seed", range(math.ceil(25 * EFFORT)))
def test_fdcore_agrees_with_or_tools(seed):
    case = RandomModel(seed)
    ours, theirs = case.solutions("fdcore"), case.solutions("ortools")
    if ours != theirs:
        # Through CPMpy, OR-Tools loses solutions of a few models, such as that of seed 1.
        assert all(case.is_solution(row) == (row in ours) for row in ours ^ theirs), case.model
        return
    case.model.objective(case.integer(2), minimize=seed % 2 == 0)
    assert case.optimum("fdcore") == case.optimum("ortools", num_workers=1), case.model
