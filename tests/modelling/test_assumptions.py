"""A store keeps clauses between calls of `solve`, and that changes no answer."""

import itertools
import random

import numpy as np
import pytest

import fdcore as fd
from fdcore.modelling.queries import explaining

POINTS = np.array(list(itertools.product(range(4), repeat=7)))


@pytest.mark.parametrize("seed", range(20))
def test_any_order_of_calls_agrees_with_enumeration(seed):
    rng = random.Random(seed)

    def pick():
        """A constraint, and the points at which it holds."""
        (i, j, k), value = rng.sample(range(7), 3), rng.randrange(4)
        test = rng.choice(
            [
                lambda v: v[i] != v[j],
                lambda v: (v[i] != v[j]) | (v[k] == value),
                lambda v: v[i] + v[j] != v[k] + value,
                lambda v: v[i] + v[j] <= v[k] + value,
                lambda v: v[i] == value,
                lambda v: v[i] * v[j] >= value,
            ]
        )
        return test(x), test(POINTS.T)

    model = fd.Model()
    x = model.int_vars(7, 0, 3)
    holds = np.ones(len(POINTS), dtype=bool)
    for i, j in rng.sample(list(itertools.combinations(range(7), 2)), 14):
        model.add(x[i] != x[j])
        holds &= POINTS[:, i] != POINTS[:, j]
    costs = np.array([rng.randint(-4, 4) for _ in range(7)]) * (seed % 2)
    model.minimize(costs @ x if seed % 2 else None)
    store, stack = model.store(learning=True), []
    for _ in range(40):
        move = rng.random()
        if move < 0.08:
            store.push()
            stack.append(holds)
            constraint, points = pick()
            store.add(constraint)
            holds = holds & points
        elif move < 0.16 and stack:
            store.pop()
            holds = stack.pop()
        elif move < 0.2:
            assert store.count() == holds.sum() and len(store.constraints) == 14 + len(stack)
        else:
            assumed = [pick() for _ in range(rng.randint(1, 4))]
            left = np.logical_and.reduce([holds, *(points for _, points in assumed)])
            result = store.solve(assumptions=[constraint for constraint, _ in assumed])
            assert bool(result) == left.any() and store.depth == len(stack)
            if result:
                assert left[np.ravel_multi_index(result[x], [4] * 7)]
                assert (result.objective or 0) == (POINTS[left] @ costs).min()
            else:
                core = [points for c, points in assumed if any(c is d for d in result.core)]
                assert not np.logical_and.reduce([holds, *core]).any()


@pytest.mark.parametrize("is_boolean", [True, False])
def test_a_refutation_is_not_searched_for_twice(is_boolean):
    model = fd.Model()
    sits, is_on, level = model.bool_vars((7, 6)), ~model.bool_var(), model.int_var(0, 10**15)
    model.add(~(a & b) for hole in sits.T for a, b in itertools.combinations(hole, 2))
    model.add(is_on.implies(sits.any(axis=1)), (level >= 5).implies(is_on))
    store = model.store(learning=True, presolve=False, relaxation=False)
    first = store.solve(assumptions=is_on if is_boolean else level >= 7)
    if is_boolean:
        store.add(level != 3)
    second = store.solve(assumptions=is_on if is_boolean else level >= 7)
    assert first.status is second.status is fd.Status.INFEASIBLE
    assert 10 * second.stats.failures < first.stats.failures
    assert store.domain(level).max == 10**15 and store.solve()


@pytest.mark.parametrize("seed", range(6))
def test_an_explanation_that_takes_a_search_is_minimal(seed, monkeypatch):
    monkeypatch.setattr(explaining, "FEW_FAILURES", 0)
    rng, model = random.Random(seed), fd.Model()
    x = model.int_vars(9, 1, 5)
    pairs = {
        *itertools.combinations(range(6), 2),
        *(tuple(rng.sample(range(9), 2)) for _ in range(9)),
    }
    blank = model.copy()
    model.add(fd.all_different(x[:2]), fd.all_different(x[6:]))
    model.add(x[i] != x[j] for i, j in rng.sample(sorted(pairs - {(0, 1)}), len(pairs) - 1))
    conflict = model.explain(presolve=False)
    assert not blank.solve(assumptions=conflict)
    assert all(blank.solve(assumptions=[c for c in conflict if c is not d]) for d in conflict)
