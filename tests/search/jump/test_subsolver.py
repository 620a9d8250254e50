"""Whole models, solved by local search alone."""

from itertools import accumulate, combinations, pairwise
from random import Random

import pytest

import fdcore as fd
from fdcore.search.jump import subsolver
from tests.search.alone import best_alone, context_of


def queens(count):
    m = fd.Model()
    rows = m.int_vars(count, 0, count - 1)
    for slope in -1, 0, 1:
        m.add(fd.all_different([row + slope * k for k, row in enumerate(rows)]))
    return m, rows


def test_many_queens():
    assert best_alone(queens(300)[0], subsolver, 3_000_000) == 0


def test_a_nearly_feasible_hint_is_repaired_in_few_places():
    m = fd.Model()
    colours, wanted = m.int_vars(200, 0, 5), [k % 6 for k in range(200)]
    m.add([a != b for a, b in pairwise(colours)])
    wanted[50] = wanted[51]
    context = context_of(m, subsolver, hint=dict(zip(colours, wanted, strict=True)))
    subsolver.create(context).advance(1_000_000)
    assert sum(context.pool.best[x] != value for x, value in context.query.hint.items()) == 1


def soft_clauses(m, random):
    xs, broken = m.bool_vars(15), m.bool_vars(110)
    for slack in broken:
        m.add(fd.any([slack, *(random.choice((x, ~x)) for x in random.sample(list(xs), 3))]))
    m.minimize(sum(random.randint(1, 9) * slack for slack in broken))


def generalised_assignment(m, random):
    given = m.bool_vars((4, 14))
    m.add(given.sum(axis=0) == 1)
    m.add([sum(random.randint(5, 25) * x for x in row) <= 48 for row in given])
    m.minimize(sum(random.randint(10, 50) * x for row in given for x in row))


def colouring(m, random):
    colours = m.int_vars(20, 0, 19)
    m.add([a != b for a, b in combinations(colours, 2) if random.random() < 0.4])
    m.minimize(fd.max(colours))


def bisection(m, random):
    sides = m.bool_vars(14)
    edges = {pair: m.bool_var() for pair in combinations(range(14), 2) if random.random() < 0.3}
    m.add(sides.sum() == 7)
    for (i, j), is_cut in edges.items():
        m.add(is_cut >= sides[i] - sides[j], is_cut >= sides[j] - sides[i])
    m.minimize(sum(edges.values()))


def quadratic_assignment(m, random):
    places, gaps = m.int_vars(7, 0, 6), [random.randrange(50) for _ in range(49)]
    m.add(fd.all_different(places))
    pairs = combinations(places, 2)
    m.minimize(sum(random.randrange(5) * fd.element(gaps, 7 * a + b) for a, b in pairs))


def sliding_sums(m, random):
    works, totals = m.bool_vars(30), m.int_vars(31, 0, 30)
    m.add(totals[0] == 0, [totals[k + 1] == totals[k] + works[k] for k in range(30)])
    m.add([totals[k + 5] - totals[k] <= 3 for k in range(26)])
    m.maximize(sum(random.randint(1, 9) * x for x in works))


def early_and_late(m, random):
    times, early, late = (m.int_vars(6, 0, 60) for _ in range(3))
    m.add([b >= a + 7 for a, b in pairwise(times)])
    for k, due in enumerate(accumulate(random.randint(2, 9) for _ in range(6))):
        m.add(times[k] + early[k] - late[k] == due + 10)
    m.minimize(2 * early.sum() + 3 * late.sum())


def capped_objective(m, random):
    """Its best bound is a constraint, which the first network leaves out."""
    total, taken = m.int_var(0, 500), m.bool_vars(20)
    m.add(total == sum(random.randint(30, 90) * x for x in taken))
    m.maximize(total)


@pytest.mark.parametrize("build", [
    soft_clauses, generalised_assignment, colouring, bisection, quadratic_assignment, sliding_sums,
    early_and_late, capped_objective,
])  # fmt: skip
def test_it_reaches_the_optimum(build):
    m = fd.Model()
    build(m, Random(1))
    optimum = m.solve().objective
    assert best_alone(m, subsolver, 20_000_000, optimum) == optimum


def test_it_stands_down_for_huge_numbers():
    m = fd.Model()
    xs = m.int_vars(6, 0, 2**59)
    m.add(fd.all_different(xs), sum((k + 2) * x for k, x in enumerate(xs)) >= 2**61 + 1)
    m.minimize(fd.max(xs))
    jump = subsolver.create(context_of(m, subsolver))
    jump.advance(1_000_000)
    assert jump.is_finished
