"""Each of these programs has a weak relaxation that one kind of cut makes exact."""

from itertools import combinations
from random import Random

import pytest

from fdcore.problem.flat import Problem
from tests.harness.checks import EFFORT
from tests.relaxation.checking import branch_and_cut, root_bound


class Program(Problem):
    def variables(self, count, high=1):
        return [self.add_variable(0, high) for _ in range(count)]

    def row(self, terms, relation, bound):
        self.add("linear", tuple(terms.values()), tuple(terms), relation, bound, None)

    def cost(self, terms):
        total = self.add_variable(-(10**7), 10**7)
        self.row({**terms, total: -1}, "==", 0)
        return total

    def least_by_highs(self, total):
        highspy = pytest.importorskip("highspy")
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("mip_rel_gap", 0)
        for x, bounds in enumerate(zip(self.lower, self.upper, strict=True)):
            highs.addCol(x == total, *bounds, 0, [], [])
            highs.changeColIntegrality(x, highspy.HighsVarType.kInteger)
        for _, weights, xs, relation, bound, _ in self.constraints:
            highs.addRow(bound if relation == "==" else -1e30, bound, len(xs), xs, weights)
        highs.run()
        return round(highs.getObjectiveValue())


def test_a_clique():
    program = Program()
    xs = program.variables(9)
    for x, y in combinations(xs, 2):
        program.add("clause", (~x, ~y))
    assert root_bound(program, program.cost({x: -10 - x for x in xs})) == -18


def test_odd_cycles():
    program = Program()
    xs = program.variables(35)
    for x in xs:
        program.row({x: 1, x - x % 7 + (x + 1) % 7: 1}, "<=", 1)
    assert root_bound(program, program.cost(dict.fromkeys(xs, -1))) == -15


def test_covers():
    program = Program()
    xs = program.variables(12)
    for first in range(0, 12, 4):
        program.row(dict(zip(xs[first:], (41, 43, 47, 53), strict=False)), "<=", 125)
    assert root_bound(program, program.cost(dict.fromkeys(xs, -1))) == -6


def lot_sizing(rng):
    program, costs, carried = Program(), {}, {}
    for _ in range(8):
        (made, left), (setup,) = program.variables(2, 900), program.variables(1)
        program.row({made: 1, setup: -900}, "<=", 0)
        program.row({made: 1, left: -1, **carried}, "==", rng.randint(20, 100))
        costs |= {setup: rng.randint(100, 400), left: 1}
        carried = {left: 1}
    return program, program.cost(costs)


def network(rng):
    program, costs, nodes = Program(), {}, [{} for _ in range(7)]
    for head in range(1, 7):
        for tail in {head - 1, *rng.sample(range(7), 2)} - {head}:
            (flow,), (is_open,) = program.variables(1, 90), program.variables(1)
            program.row({flow: 1, is_open: -90}, "<=", 0)
            nodes[head][flow], nodes[tail][flow] = 1, -1
            costs |= {flow: rng.randint(1, 4), is_open: rng.randint(100, 400)}
    for node in nodes[1:]:
        program.row(node, "==", rng.randint(1, 10))
    return program, program.cost(costs)


@pytest.mark.parametrize("make", [lot_sizing, network])
def test_flows_with_switches(make):
    for seed in range(round(5 * EFFORT)):
        program, total = make(Random(seed))
        least = program.least_by_highs(total)
        assert 0.85 * least <= root_bound(program, total) <= least, seed
        assert branch_and_cut(program, total, seed=seed)[total] == least, seed


def test_columns_outside_the_working_set_come_back():
    rng, program = Random(1), Program()
    xs = program.variables(1500)
    for _ in range(12):
        program.row({x: -rng.randint(1, 9) for x in rng.sample(xs, 200)}, "<=", -25)
    total = program.cost({x: rng.randint(1, 1000) for x in xs})
    assert branch_and_cut(program, total)[total] == program.least_by_highs(total)
