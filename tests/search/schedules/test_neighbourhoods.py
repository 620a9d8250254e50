from random import Random

import pytest

from fdcore.problem.checking import holds, violation
from fdcore.search.neighbourhoods import subsolver as rounds
from fdcore.search.schedules.neighbourhoods import kinds
from fdcore.search.schedules.subsolver import SCHEDULES, create
from tests.search.schedules import problems
from tests.search.schedules.test_methods import context_of, optimum, read


def begun(style, n):
    """A context that has its schedule, and a first solution."""
    context = context_of(style, n)
    subsolver = create(context)
    while context.pool.best is None:
        subsolver.advance(1)
    return context


@pytest.mark.parametrize("style", problems.STYLES)
def test_the_solution_keeps_the_order_that_is_read_from_it(style, monkeypatch):
    context, made = begun(style, 4), []
    monkeypatch.setattr(rounds, "_kinds", lambda *given: made.extend(kinds(*given)) or made)
    search = rounds.create(context)
    while not made:
        search.advance(1)
    values = list(context.pool.best)
    for kind in made:
        for size in (0.01, 0.4, 1):
            free, rows = kind.choose(values, size, Random(1))
            assert free
            assert all(holds(row, values) for row in rows)


@pytest.mark.parametrize("style", [problems.job_shop, problems.multi_mode_project])
def test_these_kinds_alone_mend_a_poor_solution(style, monkeypatch):
    context = context_of(style, 4)
    SCHEDULES[context] = read(context)
    assert context.propose({0: 150}, "poor")
    monkeypatch.setattr(rounds, "_kinds", kinds)
    search, best = rounds.create(context), optimum(context)
    for _ in range(100):
        if context.pool.cost > best:
            search.advance(500_000)
    assert context.pool.cost == best
    assert violation(context.problem, context.pool.best) is None
