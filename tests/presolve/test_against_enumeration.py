"""Whatever presolve does to a random problem, the answer to its query stays the same."""

from itertools import combinations

import pytest

from fdcore.presolve.presolving import presolve
from fdcore.problem.checking import violation
from fdcore.problem.options import Options
from fdcore.problem.query import Query
from fdcore.store.flat_store import FlatStore
from tests.harness import EFFORT
from tests.presolve.problems import FAMILIES, Sketch, solutions

_CASES = int(20 * EFFORT)


def cases(family):
    for seed in range(_CASES):
        sketch = Sketch(seed)
        family(sketch)
        store = FlatStore(sketch.problem, Options(functional=("auto", "off")[seed % 5 == 0]))
        if store.sync():
            yield seed, sketch, store, solutions(sketch.problem)


def state_of(store):
    domains = [store.domain(x) for x in range(len(store.problem.lower))]
    return store.depth, store.problem.constraints.copy(), domains


def least_cost(rows, query, literals=()):
    sign = -1 if query.maximize else 1
    fitting = [row for row in rows if all(row[max(a, ~a)] == (a >= 0) for a in literals)]
    costs = [0 if query.objective is None else sign * row[query.objective] for row in fitting]
    return min(costs, default=None)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_listing_keeps_every_solution_and_the_store(family):
    changed = 0
    for seed, sketch, store, expected in cases(family):
        width = len(sketch.problem.lower)
        presolved = presolve(store, Query(distinct=range(width)), Options())
        before = state_of(store)
        presolve(store, Query(objective=sketch.objective), Options())
        assert state_of(store) == before, seed
        if presolved is not None:
            changed += 1
            assert [row[:width] for row in solutions(presolved.problem)] == expected, seed
            assert presolved.essential == len(presolved.problem.constraints)
    assert changed


@pytest.mark.parametrize("family", FAMILIES)
def test_an_optimum_survives_with_its_hint_and_under_any_assumptions(family):
    narrowed = 0
    for seed, sketch, store, expected in cases(family):
        random, width = sketch.random, len(sketch.problem.lower)
        assumed = random.choice((0, 0, 0, 1, 2)) if sketch.booleans() else 0
        hint = random.choice(expected) if expected else None
        query = Query(
            objective=sketch.objective if random.random() < 0.85 else None,
            maximize=sketch.maximize,
            assumptions=[sketch.literal() for _ in range(assumed)],
            hint=None if hint is None else dict(enumerate(hint)),
        )
        presolved = presolve(store, query, Options())
        if presolved is None:
            continue
        problem = presolved.problem
        essential, kept = (
            solutions(problem, problem.constraints[: presolved.essential]),
            solutions(problem),
        )
        narrowed += len(kept) < len(expected)
        assert {row[:width] for row in essential} <= set(expected), seed
        for size in range(assumed + 1):
            for some in combinations(query.assumptions, size):
                assert least_cost(kept, query, some) == least_cost(expected, query, some), seed
        for row in random.sample(essential, min(len(essential), 10)):
            canonical = presolved.to_canonical(row)
            assert violation(problem, canonical) is None, seed
            assert least_cost([canonical], query) <= least_cost([row], query), seed
        if hint is not None:
            carried = tuple(presolved.query.hint[x] for x in range(width))
            assert carried in [row[:width] for row in kept], seed
            assert least_cost([carried], query) <= least_cost([hint], query), seed
            assert all(carried[max(a, ~a)] == hint[max(a, ~a)] for a in query.assumptions), seed
    assert narrowed
