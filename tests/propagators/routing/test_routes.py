from itertools import pairwise, permutations

import pytest

from fdcore.problem.flat import LIMIT
from tests.harness import check
from tests.propagators.stores import Store


@pytest.mark.parametrize("scale", [None, 1, LIMIT // 8])
def test_against_brute_force(scale):
    def build(make):
        random, count = make.random, make.random.randint(1, 5)
        depot, arcs = random.randrange(count), []
        for _ in range(2):  # Two plans, so that there are solutions to choose between.
            stops = [depot, *random.sample(range(count), count), depot]
            arcs += [arc for arc in pairwise(stops) if arc not in arcs]
        arcs = [*arcs[:9], (random.randrange(count), random.randrange(count))]
        tails, heads = zip(*arcs, strict=True)
        demands = capacity = None
        if scale:
            demands = [scale * random.randint(0, 3) for _ in range(count)]
            capacity = scale * random.randint(2, 7)
        return "routes", tails, heads, make.literals(len(arcs)), depot, demands, capacity

    check(build, simplifies=True, cases=20)


def complete_graph(store, count, demands=None, capacity=None):
    arcs = {arc: store.variable(range(2)) for arc in permutations(range(count), 2)}
    store.add("routes", *zip(*arcs, strict=True), list(arcs.values()), 0, demands, capacity)
    return arcs


@pytest.mark.parametrize(("capacity", "plans"), [(1, 1), (2, 81), (3, 261), (5, 501)])
def test_counts_on_a_complete_graph(capacity, plans):
    store = Store()
    arcs = complete_graph(store, 6, [9, 1, 1, 1, 1, 1], capacity)
    assert len(store.solutions(list(arcs.values()))) == plans


def test_a_path_neither_closes_nor_grows_too_heavy():
    store = Store()
    arcs = complete_graph(store, 6, [0, 2, 2, 2, 1, 2], 7)
    store.add("and", [arcs[1, 2], arcs[2, 3]], store.variable(1))
    for arc in (3, 1), (3, 5), (5, 1):
        assert store.values(arcs[arc]) == [0]
    assert store.values(arcs[3, 4]) == store.values(arcs[4, 1]) == [0, 1]
