"""Routes that a model states with rows are found, and lose none of its solutions."""

from itertools import permutations
from random import Random

import pytest

import fdcore as fd
from fdcore.presolve.lags import Lags
from fdcore.presolve.routes import implied_routes


def deliveries(seed, size=5):
    """Place 0 is the depot. Some arcs lack their row, or have one that lets the load stand."""
    random, model = Random(seed), fd.Model()
    arcs, most = model.bool_vars((size, size)), random.randint(4, 9)
    loads = [model.int_var(random.randint(0, 2), most - random.randrange(2)) for _ in range(size)]
    demands = [random.randint(1, 3) for _ in range(size)]
    for place in range(seed % 2, size):
        model.add(arcs[place].sum() == 1, arcs[:, place].sum() == 1)
    for i, j in permutations(range(1, size), 2):
        lag = demands[j] + random.randrange(2) if random.random() > 0.04 else 0
        if seed % 3:
            model.add(loads[i] - loads[j] + 20 * arcs[i, j] <= 20 - lag)
        else:
            model.add(arcs[i, j].implies(loads[j] >= loads[i] + lag))
    return model, arcs


def test_the_routes_hold_in_every_solution():
    found = capacities = 0
    for seed in range(60):
        model, arcs = deliveries(seed)
        problem = model._lowering.problem
        if routes := implied_routes(Lags(problem, None)):
            before = model.count(arcs, presolve=False)
            problem.constraints.append(routes)
            assert model.count(arcs, presolve=False) == before
            found, capacities = found + 1, capacities + (routes[-1] is not None)
    assert found > 20 and capacities > 5


@pytest.mark.parametrize("seed", range(3))
def test_a_tour_in_rows_has_the_optimum_of_a_circuit(seed):
    random, size = Random(seed), 14
    costs = fd.array([[random.randint(1, 99) for _ in range(size)] for _ in range(size)])
    model = fd.Model()
    arcs, ranks = model.bool_vars((size, size)), model.int_vars(size, 0, size - 1)
    model.add(arcs[i, i] == 0 for i in range(size))
    model.minimize((costs * arcs).sum())
    circuit = model.copy()
    circuit.add(fd.circuit(arcs=arcs))
    model.add(arcs.sum(axis=0) == 1, arcs.sum(axis=1) == 1)
    pairs = permutations(range(size), 2)
    model.add(ranks[i] - ranks[j] + size * arcs[i, j] <= size - 1 for i, j in pairs if j)
    assert implied_routes(Lags(model._lowering.problem, None))
    assert model.solve(presolve=True).objective == circuit.solve().objective
