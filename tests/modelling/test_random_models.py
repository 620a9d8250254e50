"""Every query against brute force, on models that mix all constraints, under random options."""

import itertools
import math
import operator
import os

import pytest

import fdcore as fd
from fdcore.modelling.lowering import tabulation
from fdcore.modelling.queries import supporting
from fdcore.problem.query import BRANCHINGS, SELECTIONS
from fdcore.store import flat_store
from tests.harness.checks import EFFORT
from tests.modelling.models import rows
from tests.modelling.random_models import (
    CrowdedModel,
    HugeModel,
    LinearModel,
    PlantedModel,
    RandomModel,
    random_options,
)


def check_enumeration(make, seed):
    case = make(seed)
    model, rng = case.model, case.random
    for learning in ("auto", True, False):
        options = random_options(rng) | {"learning": learning}
        assert rows(model.all_solutions(case.variables, **options)) == case.solutions, options
    assert model.count(**random_options(rng)) == len(case.solutions)
    chosen = rng.sample(range(len(case.variables)), rng.randint(0, 2))
    projected = sorted({tuple(values[i] for i in chosen) for values in case.solutions})
    variables = [case.variables[i] for i in chosen]
    search = fd.Search(case.variables, rng.choice(SELECTIONS), rng.choice(BRANCHINGS))
    assert rows(model.all_solutions(variables, search=search, **random_options(rng))) == projected
    assert model.count(variables, search=search, **random_options(rng)) == len(projected)
    left = model.supported(case.variables, **random_options(rng))
    assert [list(domain) for domain in left] == [
        sorted({values[i] for values in case.solutions}) for i in range(len(left))
    ]


def check_optimisation(make, seed):
    case = make(seed)
    model, rng, goal = case.model, case.random, case.integer(3)
    best, aim = rng.choice([(min, model.minimize), (max, model.maximize)])
    aim(goal.built)
    reached = {goal.value(values) for values in case.solutions} - {None}
    extras = rng.choice(
        [
            {},
            {"restarts": fd.Restarts(rng.choice(["luby", "geometric"]), 1)},
            {"hint": {x: rng.randint(-3, 3) for x in case.variables}},
            {"neighbourhood": fd.Neighbourhood(case.variables, 50)},
            {"workers": 2},
        ]
    )
    result = model.solve(time_limit=20, **extras, **random_options(rng))
    assert model.count() == len(case.solutions)
    if not reached:
        assert result.status is fd.Status.INFEASIBLE
        return
    values = tuple(result[case.variables])
    assert values in case.solutions
    assert result.status is fd.Status.OPTIMAL
    assert result.objective == result.bound == result[goal.built] == best(reached)
    probe = case.constraint(3)
    assert result[probe.built] == probe.value(tuple(map(int, values)))


def check_store(make, seed):
    case = make(seed, constraints=1)
    rng = case.random
    store, saved = case.model.store(**random_options(rng)), []
    for _ in range(8):
        action = rng.random()
        if action < 0.3:
            saved.append((case.solutions, store.domain(case.variables)))
            store.push()
        elif action < 0.55 and saved:
            store.pop()
            case.solutions, domains = saved.pop()
            assert store.domain(case.variables) == domains
        else:
            pair = case.satisfiable()
            case.solutions = [values for values in case.solutions if pair.value(values)]
            assert store.add(pair.built) or not case.solutions
        domains = store.domain(case.variables)
        assert all(v in d for row in case.solutions for v, d in zip(row, domains, strict=True))
        if rng.random() < 0.5:
            assert rows(store.all_solutions(case.variables)) == case.solutions
            assert store.count() == len(case.solutions)
            assert store.domain(case.variables) == domains


def check_explanation(make, seed):
    case = make(seed)
    assert (case.model.explain() == []) == bool(case.solutions)
    while case.solutions:
        case.add(case.constraint(2))
    names = [item.name for item in case.model.explain(**random_options(case.random))]
    conflict = [case.stated[int(name)] for name in names]

    def can_hold(pairs):
        assignments = itertools.product(*case.domains)
        return any(all(pair.value(values) for pair in pairs) for values in assignments)

    assert not can_hold(conflict)
    assert all(can_hold(conflict[:i] + conflict[i + 1 :]) for i in range(len(conflict)))


def check_assumptions(make, seed):
    case = make(seed, constraints=1)
    pairs = [case.constraint(1) for _ in range(3)]
    result = case.model.solve(assumptions=[p.built for p in pairs], **random_options(case.random))
    if result:
        assert all(pair.value(result[case.variables].tolist()) for pair in pairs)
    else:
        core = [pair for pair in pairs if any(pair.built is item for item in result.core)]
        assert not any(all(pair.value(values) for pair in core) for values in case.solutions)


def check_options_agree(make, seed):
    case = make(seed)
    model, rng = case.model, case.random
    while len(model.all_solutions(limit=3000, learning=False)) == 3000:
        for _ in range(4):
            case.add(case.satisfiable())
    found = rows(model.all_solutions(learning=False, functional="off", algebra=False))
    assert case.solutions[0] in found
    for values in rng.sample(found, min(len(found), 5)):
        assert all(pair.value(values) for pair in case.stated)
    for learning in ("auto", True):
        search = fd.Search(case.variables, rng.choice(SELECTIONS), rng.choice(BRANCHINGS))
        options = random_options(rng) | {"learning": learning, "search": rng.choice([None, search])}
        options["restarts"] = rng.choice([None, fd.Restarts("luby", 1)])
        assert rows(model.all_solutions(**options)) == found, options
    assert model.count(workers=rng.randint(1, 2), **random_options(rng)) == len(found)
    case.solutions, case.model = found, model.store(**random_options(rng))
    for _ in range(2):
        with case.model.trial():
            case.add(case.constraint(1))
            assert rows(case.model.all_solutions()) == case.solutions
        case.solutions = found
    weights = [rng.randint(-9, 9) for _ in case.variables]
    model.minimize(fd.array(case.variables) @ weights)
    best = min(sum(map(operator.mul, weights, values)) for values in found)
    assert model.solve(**random_options(rng)).objective == best
    known = dict(zip(case.variables, rng.choice(found), strict=True))
    result = model.solve(learning=True, restarts=fd.Restarts("luby", 1), known_solution=known)
    assert result.objective == best


CHECKS = [check_enumeration, check_optimisation, check_store, check_explanation, check_assumptions]
TRIALS = [
    *((check, RandomModel, 60) for check in CHECKS),
    *((check, make, 30) for check in CHECKS for make in (HugeModel, LinearModel)),
    (check_options_agree, PlantedModel, 6),
    (check_options_agree, CrowdedModel, 2),
]


@pytest.mark.parametrize(("check", "make", "cases"), TRIALS)
def test_random_models(check, make, cases, monkeypatch):
    first = 1_000_000 * int(os.environ.get("FDCORE_TEST_SEED", "0"))
    for seed in range(first, first + math.ceil(cases * EFFORT)):
        monkeypatch.setattr(tabulation, "MOST_TABULATED", 1 if seed % 2 else 1000)
        monkeypatch.setattr(supporting, "MANY_VALUES", 2 if seed % 3 else 1000)
        monkeypatch.setattr(flat_store, "_FEWEST_SWEPT", 0 if seed % 5 < 2 else 256)
        try:
            check(make, seed)
        except Exception as error:
            error.add_note(f"{check.__name__}({make.__name__}, {seed})")
            raise
