"""Random models of every constraint give one worker's answers on threads and on an executor."""

import math
from concurrent.futures import ThreadPoolExecutor

import pytest

import fdcore as fd
from fdcore.problem.query import BRANCHINGS, SELECTIONS
from tests.harness import EFFORT
from tests.modelling.models import rows
from tests.modelling.random_models import HugeModel, LinearModel, RandomModel, random_options


def check(case, parallel):
    model, rng = case.model, case.random

    def options():
        search = fd.Search(case.variables, rng.choice(SELECTIONS), rng.choice(BRANCHINGS))
        return random_options(rng) | parallel | {"search": rng.choice([None, search])}

    assert rows(model.all_solutions(case.variables, **options())) == case.solutions
    assert model.count(case.variables[:2], **options()) == len({s[:2] for s in case.solutions})

    pairs = [case.constraint(1) for _ in range(3)]
    result = model.solve(assumptions=[pair.built for pair in pairs], **options())
    if result:
        assert all(pair.value(result[case.variables].tolist()) for pair in pairs)
    else:
        core = [pair for pair in pairs if any(pair.built is item for item in result.core)]
        assert not any(all(pair.value(values) for pair in core) for values in case.solutions)

    goal = case.integer(2)
    best, aim = rng.choice([(min, model.minimize), (max, model.maximize)])
    aim(goal.built)
    reached = {goal.value(values) for values in case.solutions} - {None}
    result = model.solve(**options())
    assert result.status is (fd.Status.OPTIMAL if reached else fd.Status.INFEASIBLE)
    assert result.objective == best(reached, default=None)


@pytest.mark.parametrize("make", [RandomModel, LinearModel, HugeModel])
@pytest.mark.parametrize("has_executor", [False, True])
def test_random_models(make, has_executor):
    with ThreadPoolExecutor(2) as executor:
        parallel = {"workers": 2, "executor": executor} if has_executor else {"workers": 5}
        for seed in range(math.ceil(8 * EFFORT)):
            try:
                check(make(seed), parallel)
            except Exception as error:
                error.add_note(f"seed {seed}")
                raise
