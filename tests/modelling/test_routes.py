"""Tours given by arcs."""

import itertools
import random

import numpy as np
import pytest

import fdcore as fd
from tests.modelling.brute_force import check_all_uses


def drawn(rng, size=4):
    pairs = list(itertools.product(range(size), repeat=2))
    ring = [(node, (node + 1) % size) for node in range(size)]
    model = fd.Model()
    return model, {pair: model.bool_var() for pair in sorted({*ring, *rng.sample(pairs, 6)})}


def plans(nodes, most_tours):
    """Each way to visit some of the nodes in tours, as lists."""
    for count in range(len(nodes) + 1):
        for order in itertools.permutations(nodes, count):
            for cuts in itertools.product([0, 1], repeat=max(count - 1, 0)):
                ends = [0, *(k + 1 for k, cut in enumerate(cuts) if cut), count]
                if sum(cuts) < most_tours:
                    yield [order[a:b] for a, b in itertools.pairwise(ends) if a < b]


def arcs_of(tours, nodes):
    moves = {arc for tour in tours for arc in itertools.pairwise([*tour, tour[0]])}
    return frozenset(moves | {(node, node) for node in nodes if not any(node in t for t in tours)})


@pytest.mark.parametrize("seed", range(4))
def test_circuit_against_brute_force(seed):
    model, arcs = drawn(random.Random(seed))
    good = {arcs_of(plan, range(4)) for plan in plans(range(4), 1)}
    rule, items = fd.circuit(arcs=arcs), list(arcs.values())
    check_all_uses(model, rule, items, lambda row: frozenset(itertools.compress(arcs, row)) in good)


@pytest.mark.parametrize("seed", range(6))
def test_routes_against_brute_force(seed):
    rng = random.Random(seed)
    (model, arcs), depot = drawn(rng), seed % 4
    demands, capacity = [rng.randint(0, 2) for _ in range(4)], rng.randint(2, 4)
    others = [node for node in range(4) if node != depot]
    good = {
        arcs_of([(depot, *tour) for tour in plan], others)
        for plan in plans(others, 3)
        if seed < 2 or all(sum(demands[node] for node in tour) <= capacity for tour in plan)
    }
    rule = fd.routes(arcs, depot, *([] if seed < 2 else [demands, capacity]))
    items = list(arcs.values())
    check_all_uses(model, rule, items, lambda row: frozenset(itertools.compress(arcs, row)) in good)


def test_a_matrix_of_arcs():
    model = fd.Model()
    arcs = model.int_vars((4, 4), 0, 1)
    store = model.store()
    for rule, count in ((fd.circuit(arcs=arcs), 1 + 6 + 8 + 6), (fd.routes(arcs), 1 + 3 + 9 + 13)):
        with store.trial():
            store.add(rule)
            assert store.count() == count
    assert not store.add(fd.routes([[False, True, 0], [True, 0, 0], [0, 0, 0]]))


def test_nodes_with_names():
    model = fd.Model()
    arcs = {pair: model.bool_var() for pair in itertools.permutations(["a", "hub", "b"], 2)}
    model.add(fd.routes(arcs, "hub", {"a": 2, "b": 2}, 3))
    result = model.solve()
    values = {pair: result[arc] for pair, arc in arcs.items()}
    assert (model.count(), fd.tours(values)) == (1, [["hub", "a"], ["hub", "b"]])


def test_tours():
    used = np.zeros((5, 5), int)
    used[[0, 3, 1, 0, 2, 4], [3, 1, 0, 2, 0, 4]] = 1
    assert fd.tours(used) == [[0, 2], [0, 3, 1]]
    assert fd.tours(np.eye(2)) == [] and fd.tours({(2, 1): True, (1, 2): 1}, depot=2) == [[2, 1]]
    with pytest.raises(fd.ModelError, match="do not make tours"):
        fd.tours(used, depot=3)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda arcs: fd.circuit(arcs=arcs[:2]), r"shape \(2, 3\)"),
        (lambda arcs: fd.circuit(arcs[0], arcs=arcs), "either"),
        (lambda arcs: fd.circuit(arcs={0: arcs[0, 0]}), "pairs"),
        (lambda arcs: fd.circuit(arcs=arcs + 1), "not a constraint"),
        (lambda arcs: fd.routes(arcs, depot=3), "depot 3"),
        (lambda arcs: fd.routes(arcs, demands=[0, 1, 1]), "both"),
        (lambda arcs: fd.routes(arcs, demands=[1, 1], capacity=1), "3 nodes but 2 demands"),
        (lambda arcs: fd.routes(arcs, demands=[0, 1, -1], capacity=1), "not -1"),
        (lambda arcs: fd.routes({(0, 5): arcs[0, 0]}, demands=[0, 1], capacity=1), "node 5"),
        (fd.tours, r"result\[arcs\]"),
    ],
)
def test_bad_arguments(build, message):
    with pytest.raises((TypeError, fd.ModelError), match=message):
        build(fd.Model().bool_vars((3, 3)))
