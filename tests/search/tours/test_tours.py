"""Each style of model must reach, by these moves alone, the optimum that the tree search proves."""

from itertools import permutations
from math import dist
from random import Random

import numpy as np
import pytest

import fdcore as fd
from fdcore.search.tours import subsolver
from tests.search.alone import best_alone


def distances(random, count, skew=0):
    places = [(random.randrange(100), random.randrange(100)) for _ in range(count)]
    return [
        [0 if a is b else 1 + round(dist(a, b)) + random.randint(0, skew) for b in places]
        for a in places
    ]


def windows(random, d):
    """Those of a random order, so that one vehicle is enough."""
    bounds, now, last = [(0, 0)] * len(d), 0, 0
    for node in random.sample(range(1, len(d)), len(d) - 1):
        now, last = now + d[last][node], node
        bounds[node] = max(0, now - random.randrange(120)), now + random.randrange(120)
    return bounds


def successors(m, d, constraint=fd.circuit):
    after = m.int_vars(len(d), 0, len(d) - 1)
    m.add(constraint(after))
    return after, sum(map(fd.element, d, after))


def symmetric(m, random, n):
    m.minimize(successors(m, distances(random, n))[1])


def longest_asymmetric(m, random, n):
    m.maximize(successors(m, distances(random, n, 60))[1])


def sparse_arcs(m, random, n):
    d = distances(random, n, 20)
    pairs = [
        (i, j) for i, j in permutations(range(n), 2) if (j - i) % n == 1 or random.random() < 4 / n
    ]
    arcs = {pair: m.bool_var() for pair in pairs}
    m.add(fd.circuit(arcs=arcs))
    m.minimize(sum(d[i][j] * arc for (i, j), arc in arcs.items()))


def prizes(m, random, n):
    after, length = successors(m, distances(random, n), fd.subcircuit)
    m.add(after[0] != 0)
    m.maximize(sum(random.randrange(70) * (x != i) for i, x in enumerate(after)) - length)


def orienteering(m, random, n):
    after, length = successors(m, distances(random, n), fd.subcircuit)
    m.add(after[1] == 0, length <= 270)
    m.maximize(sum(random.randint(1, 9) * (x != i) for i, x in enumerate(after)))


def time_windows(m, random, n):
    d = distances(random, n)
    after, length = successors(m, d)
    times = [m.int_var(*window) for window in windows(random, d)]
    for i, j in permutations(range(n), 2):
        if j:
            m.add((after[i] == j).implies(times[j] >= times[i] + d[i][j]))
    m.minimize(length)


def waiting_times(m, random, n):
    d = distances(random, n)
    after, _ = successors(m, d)
    times = [0, *m.int_vars(n - 1, 0, 150 * n)]
    for i, j in permutations(range(n), 2):
        if j:
            m.add(times[j] >= times[i] + d[i][j] - 200 * n * (after[i] != j))
    m.minimize(sum(times))


def depot_copies(m, random, n):
    """The room that is left falls along a route."""
    d, vans = distances(random, n), 1 + n // 3
    place = [*range(1, n), *[0] * vans]
    after, length = successors(m, [[d[a][b] for b in place] for a in place])
    demand = [random.randint(1, 9) for _ in range(n - 1)]
    room = [m.int_var(0, 24 - need) for need in demand]
    for i, j in permutations(range(n - 1), 2):
        m.add((after[i] == j).implies(room[j] == room[i] - demand[j]))
    m.minimize(length)


def giant_tour(m, random, n):
    """As in MiniZinc models: each vehicle has a start and an end, and values are looked up."""
    d, vans = distances(random, n - 1), 1 + n // 6
    place = [*range(1, n - 1), *[0] * (2 * vans)]
    starts, ends = range(n - 2, n - 2 + vans), range(n - 2 + vans, len(place))
    after = m.int_vars(len(place), 0, len(place) - 1)
    load, time = m.int_vars(len(place), 0, 46), m.int_vars(len(place), 0, 2000)
    m.add(fd.circuit(after))
    for k, (start, end) in enumerate(zip(starts, ends, strict=True)):
        m.add(after[end] == starts[(k + 1) % vans], load[start] == 0, time[start] == 0)
    for i in range(ends[0]):
        m.add(load[after[i]] == load[i] + (random.randint(5, 9) if place[i] else 0))
        m.add(time[after[i]] >= time[i] + fd.element([d[place[i]][b] for b in place], after[i]))
    m.minimize(sum(time[end] for end in ends))


def fleet(m, random, n):
    d, arcs = np.array(distances(random, n)), m.bool_vars((n, n))
    demands = [0, *[random.randint(1, 9) for _ in range(n - 1)]]
    m.add(fd.routes(arcs, demands=demands, capacity=25), arcs.diagonal() == 0)
    m.add(arcs[0].sum() == sum(demands) // 25 + 2)
    m.minimize((d * arcs).sum())


def routes_with_windows(m, random, n):
    d, arcs = distances(random, n), m.bool_vars((n, n))
    demands = [0, *[random.randint(1, 9) for _ in range(n - 1)]]
    m.add(fd.routes(arcs, demands=demands, capacity=30))
    opens = [random.randrange(150, 400) for _ in range(n)]
    times = [m.int_var(time, time + 60) for time in opens]
    for i, j in permutations(range(n), 2):
        leaves, arrives = times[i] + 10 if i else 0, times[j] if j else 500
        m.add(arcs[i, j].implies(leaves + d[i][j] <= arrives))
    m.minimize((np.array(d) * arcs).sum() + 90 * arcs.diagonal().sum())


STYLES = (
    symmetric, longest_asymmetric, sparse_arcs, prizes, orienteering, time_windows, waiting_times,
    depot_copies, giant_tour, fleet, routes_with_windows,
)  # fmt: skip


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("seed", range(2))
def test_it_reaches_the_optimum(style, seed):
    m = fd.Model()
    style(m, Random(seed), 8)
    optimum = m.solve().objective
    assert best_alone(m, subsolver, 5_000_000, optimum) == optimum


def test_a_long_tour_of_a_grid_is_optimal():
    places = [(x, y) for x in range(12) for y in range(12)]
    Random(1).shuffle(places)
    m = fd.Model()
    m.minimize(successors(m, [[round(10 * dist(a, b)) for b in places] for a in places])[1])
    assert best_alone(m, subsolver, 20_000_000, 1440) == 1440


def test_it_gives_up_where_its_plans_are_refused():
    m = fd.Model()
    after, length = successors(m, distances(Random(1), 9))
    m.add(fd.predicate(lambda *heads: heads[0] == heads[1], after[:4]))
    m.minimize(length)
    assert best_alone(m, subsolver, 2_000_000) is None
