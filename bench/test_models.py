"""Our own models under pytest-benchmark, building included: `python -m pytest bench`."""

from itertools import combinations

import numpy as np
import pytest

import fdcore as fd
from bench.peers import with_fdcore
from examples import all_wool, job_shop, roster, travelling_salesman


def golomb_ruler(marks=9):
    model = fd.Model()
    xs = model.int_vars(marks, 0, marks**2)
    model.add(xs[0] == 0, xs[:-1] < xs[1:], xs[1] < xs[-1] - xs[-2])
    model.add(fd.all_different(b - a for a, b in combinations(xs, 2)))
    model.minimize(xs[-1])
    return model.solve().objective


def magic_squares(side=4):
    model = fd.Model()
    square = model.int_vars((side, side), 1, side**2)
    steps, total = np.arange(side), side * (side**2 + 1) // 2
    model.add(fd.all_different(square), square.sum(axis=0) == total, square.sum(axis=1) == total)
    model.add(square[steps, steps].sum() == total, square[steps, steps[::-1]].sum() == total)
    return model.count()


def langford_pairings(pairs=8):
    model = fd.Model()
    first = model.int_vars(pairs, 0, 2 * pairs - 1)
    second = first + np.arange(2, pairs + 2)
    model.add(second < 2 * pairs, fd.all_different(first, second))
    return model.count()


def random_job_shop(jobs=10, machines=6):
    rng = np.random.default_rng(0)
    routes = np.array([rng.permutation(machines) for _ in range(jobs)])
    return job_shop.build(routes, rng.integers(1, 50, routes.shape))[0].solve().status


def random_tour(cities=15):
    points = np.random.default_rng(0).integers(0, 100, (cities, 2))
    distances = np.abs(points[:, None] - points).sum(axis=2)
    return travelling_salesman.build(distances)[0].solve().status


CASES = {
    "all_wool": (lambda: all_wool.number(all_wool.TOTAL, all_wool.solve()), 3779887),
    "golomb_ruler": (golomb_ruler, 44),
    "job_shop": (random_job_shop, fd.Status.OPTIMAL),
    "langford_pairings": (langford_pairings, 300),
    "magic_squares": (magic_squares, 7040),
    "queens": (lambda: len(with_fdcore.queens()), 2680),
    "roster": (lambda: roster.build()[0].solve().status, fd.Status.OPTIMAL),
    "sudoku": (lambda: sum(with_fdcore.sudoku()[0]), 405),
    "tour": (random_tour, fd.Status.OPTIMAL),
    "tuning": (lambda: len(with_fdcore.tuning()), 895658),
}


@pytest.mark.parametrize("name", CASES)
def test_model(benchmark, name):
    solve, answer = CASES[name]
    assert benchmark(solve) == answer
