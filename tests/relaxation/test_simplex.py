"""The simplex against HiGHS."""

import random
from math import inf

import pytest

from fdcore.relaxation.simplex._linear_program import LinearProgram

highspy = pytest.importorskip("highspy")
KINDS = ["plain", "degenerate", "infeasible", "badly scaled"]


class Twins:
    """One random program, in both solvers."""

    def __init__(self, rng, kind):
        self.rng, self.kind, self.rows = rng, kind, []
        self.ours, self.theirs = LinearProgram(), highspy.Highs()
        self.theirs.setOptionValue("output_flag", False)
        self.theirs.setOptionValue("presolve", "off")
        count = rng.randint(1, 60)
        self.units = [self.scale() for _ in range(count)]
        self.bounds = [(0, 1) if kind == "degenerate" else self.span() for _ in range(count)]
        self.point = [rng.randint(*bounds) for bounds in self.bounds]
        self.costs = [
            rng.randint(-1, 1) if kind == "degenerate" else rng.randint(-50, 50)
            for _ in range(count)
        ]
        for cost, (low, high), unit in zip(self.costs, self.bounds, self.units, strict=True):
            self.ours.add_column(cost / unit, low * unit, high * unit, {})
            self.theirs.addCol(cost, low, high, 0, [], [])
        for _ in range(rng.randint(0, 50)):
            self.add_row()

    def scale(self):
        return 10.0 ** self.rng.randint(-4, 4) if self.kind == "badly scaled" else 1

    def span(self):
        low = self.rng.randint(-20, 10)
        return low, low + self.rng.randint(0, 30)

    def add_row(self):
        rng, count = self.rng, len(self.point)
        size = 1 if self.kind == "degenerate" else 20
        columns = rng.sample(range(count), rng.randint(1, min(count, 8)))
        terms = {j: rng.choice((-1, 1)) * rng.randint(1, size) for j in columns}
        middle = sum(a * self.point[j] for j, a in terms.items())
        middle += rng.randint(-60, 60) * (self.kind == "infeasible")
        low, high = middle - rng.randrange(size), middle + rng.randrange(size)
        low, high = rng.choice([(low, inf), (-inf, high), (low, high), (middle, middle)])
        self.rows.append((low, high, terms))
        unit = self.scale()
        scaled = {j: a * unit / self.units[j] for j, a in terms.items()}
        self.ours.add_row(low * unit, high * unit, scaled)
        self.theirs.addRow(low, high, len(terms), list(terms), list(terms.values()))

    def delete_row(self):
        row = self.rng.randrange(len(self.rows))
        del self.rows[row]
        self.ours.delete_rows({row})
        self.theirs.deleteRows(1, [row])

    def move_bounds(self):
        j = self.rng.randrange(len(self.point))
        low = self.point[j] - self.rng.randint(-1, 3)
        high = low + self.rng.randint(0, 4)
        self.bounds[j] = low, high
        self.ours.set_bounds(j, low * self.units[j], high * self.units[j])
        self.theirs.changeColBounds(j, low, high)

    def proven(self, multipliers, costs):
        """The bound on the costs that these multipliers of the rows give."""
        reduced, total = list(costs), 0
        for row, y in multipliers.items():
            low, high, terms = self.rows[row]
            total += y * (low if y > 0 else high)
            for j, a in terms.items():
                reduced[j] -= y * a
        return total + sum(
            min(r * a, r * b) for r, (a, b) in zip(reduced, self.bounds, strict=True)
        )

    def compare(self):
        self.theirs.run()
        outcome = self.ours.solve()
        if self.theirs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            assert outcome == "infeasible"
            if self.kind != "badly scaled":
                assert self.proven(self.ours.dual_ray(), [0] * len(self.costs)) > 0
            return
        optimum = pytest.approx(self.theirs.getObjectiveValue(), rel=1e-6, abs=1e-4)
        assert (outcome, self.ours.objective()) == ("optimal", optimum)
        values = [x / unit for x, unit in zip(self.ours.values(), self.units, strict=True)]
        for low, high, terms in self.rows:
            assert low - 1e-3 <= sum(a * values[j] for j, a in terms.items()) <= high + 1e-3
        if self.kind != "badly scaled":
            assert self.proven(self.ours.duals(), self.costs) == optimum


@pytest.mark.parametrize("kind", KINDS)
def test_cold_and_warm_solves_agree_with_highs(kind):
    for seed in range(25):
        rng = random.Random(seed)
        twins = Twins(rng, kind)
        twins.compare()
        for _ in range(8):
            changes = [twins.move_bounds, twins.add_row] + [twins.delete_row] * bool(twins.rows)
            rng.choice(changes)()
            twins.compare()


def test_a_stopped_solve_gives_a_bound_and_goes_on():
    for seed in range(20):
        twins = Twins(random.Random(seed), "plain")
        bounds = []
        while twins.ours.solve(pivot_limit=2) == "stopped":
            bounds.append(twins.proven(twins.ours.duals(), twins.costs))
        twins.compare()
        assert all(bound <= twins.ours.objective() + 1e-4 for bound in bounds)


def test_a_restored_basis_needs_no_pivot():
    for seed in range(20):
        twins = Twins(random.Random(seed), "plain")
        twins.compare()
        program, (low, high) = twins.ours, twins.bounds[0]
        program.save_basis()
        program.set_bounds(0, high, high)
        program.solve()
        program.set_bounds(0, low, high)
        program.restore_basis()
        pivots = program.pivots
        twins.compare()
        assert program.pivots == pivots
