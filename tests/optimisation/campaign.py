"""Optimisation under random options, against enumeration, CP-SAT and HiGHS.

For a long run: python -m tests.optimisation.campaign FIRST_SEED SECONDS [NAME ...]
"""

import contextlib
import faulthandler
import random
import sys
import time
import traceback
from collections import Counter
from unittest.mock import patch

import fdcore as fd
from fdcore.problem.options import STORE_OPTIONS
from fdcore.search import portfolio, scheduler
from tests.modelling import random_models
from tests.optimisation import builders, structures

TALLY = Counter()


class Patience:
    """A `stop` that is set once it has been asked so often, which is the same on every run."""

    def __init__(self, questions):
        self.left = questions

    def is_set(self):
        self.left -= 1
        return self.left < 0


@contextlib.contextmanager
def portfolio_of(methods, tree_share):
    """No head start, short turns, and little work for the tree search, which would end it all."""
    add_started = scheduler.Scheduler.add_started

    def add_tree(self, tree):
        tree.share = tree_share
        add_started(self, tree)

    heads = dict.fromkeys(["_TO_OPTIMISE", "_TO_SATISFY", "_TO_FOLLOW"], (0, 0))
    with (
        patch.multiple(portfolio, METHODS=methods, _DELAY=10, **heads),
        patch.object(scheduler, "_SHORTEST_TURN", 300),
        patch.object(scheduler.Scheduler, "add_started", add_tree),
    ):
        yield


def _settings(rng):
    """The portfolio as it is, then open from the start, then with each method alone."""
    yield "default", contextlib.nullcontext()
    yield "all", portfolio_of(portfolio.METHODS, rng.choice([1, 0.05]))
    for method in portfolio.METHODS:
        yield method[0], portfolio_of([method], 0.02)


def _options(rng, variables):
    options = {
        "relaxation": rng.choice(["auto", True, True, False]),
        "presolve": rng.choice(["auto", True, True, False]),
        "learning": rng.choice(["auto", "auto", True, False]),
        "consistency": rng.choice(["bounds"] * 6 + ["shaving", "projection"]),
        "workers": rng.choice([1] * 7 + [2, 3]),
        "seed": rng.randrange(100),
    }
    if rng.random() < 0.2:
        options |= random_models.random_options(rng)
    if rng.random() < 0.2:
        options["hint"] = {x: rng.randint(0, 2) for x in variables if rng.random() < 0.7}
    if rng.random() < 0.08:
        options["search"] = fd.Search(variables, rng.choice(["first_fail", "input_order"]), "split")
    if rng.random() < 0.05:
        options["gap"] = 0.2
    return options


def check_result(result, least, sign):
    """`least` is the optimum of `sign` times the objective, or None if there is no solution."""
    if least is None:
        assert not result
        return
    assert result.status is not fd.Status.INFEASIBLE, least
    bounds = [value for _, value in result.bound_history] + [result.bound]
    assert all(sign * bound <= least for bound in bounds if bound is not None), (bounds, least)
    costs = [sign * value for _, value in result.history]
    assert costs == sorted(set(costs), reverse=True)
    if result:
        assert sign * result.objective == costs[-1] >= least, (costs, least)
    if result.status is fd.Status.OPTIMAL:
        assert sign * result.objective == sign * result.bound == least, (result.objective, least)


def check_model(model, variables, cost, conditions, least, rng, is_solution=None, patience=150):
    """Solve in many ways for the least cost under the conditions."""
    sign = rng.choice([1, -1])
    (model.minimize if sign > 0 else model.maximize)(sign * cost)
    stated = model.copy()
    stated.add(conditions)
    store, earlier = model.store(), None
    for name, setting in _settings(rng):
        options = _options(rng, variables)
        if earlier and rng.random() < 0.15:
            options["hint"] = earlier
        source = rng.choice([stated, stated, stated, model, store])
        if source is store:
            options = {k: v for k, v in options.items() if k not in STORE_OPTIONS}
        assumed = () if source is stated else conditions
        try:
            with setting:
                if source is store:  # What it learns here must not mislead the next call.
                    store.solve(assumptions=[~each for each in conditions], stop=Patience(30))
                result = source.solve(assumptions=assumed, stop=Patience(patience), **options)
            check_result(result, least, sign)
            if result:
                assert result[sign * cost] == result.objective
                assert all(result[condition] for condition in conditions)
                assert is_solution is None or is_solution(tuple(result[variables]))
            elif result.status is fd.Status.INFEASIBLE and assumed:
                assert not model.solve(assumptions=result.core, stop=Patience(patience))
        except Exception as error:
            shown = {k: v if k not in ("hint", "search") else ... for k, v in options.items()}
            error.add_note(f"{name}, {type(source).__name__}, {len(assumed)} assumed, {shown}")
            raise
        earlier = result or earlier
        TALLY.update(["solves", result.status.name])


def check_decisions(model, variables, cost, conditions, least, rng, patience=150):
    """Without an objective, the least cost can be reached and the one below it cannot."""
    model.minimize(None)
    for most in (least, least - 1):
        bounded = model.copy()
        bounded.add(conditions, cost <= most)
        with portfolio_of(portfolio.METHODS, 0.05):
            result = bounded.solve(stop=Patience(patience), **_options(rng, variables))
        assert result.status is not fd.Status.INFEASIBLE if most == least else not result, most
        TALLY.update(["solves", result.status.name])


def check_small(make, seed):
    case = make(seed)
    rng, goal = case.random, case.integer(3)
    if make is not random_models.HugeModel and rng.random() < 0.6:
        weights = [rng.randint(-9, 9) for _ in range(len(case.integers) + 1)]
        terms = random_models.listed([goal, *case.integers])
        goal = random_models.applied(*[lambda items: structures.dot(weights, items)] * 2, terms)
    conditions = [case.satisfiable() for _ in range(rng.choice([0, 0, 1, 2]))]
    solutions = {row for row in case.solutions if all(each.value(row) for each in conditions)}
    least = min({goal.value(row) for row in solutions} - {None}, default=None)
    assumed = [each.built for each in conditions]
    check_model(case.model, case.variables, goal.built, assumed, least, rng, solutions.__contains__)
    with portfolio_of(portfolio.METHODS, 1):
        assert case.model.count(presolve=True, relaxation=True) == len(case.solutions)
    TALLY["models against enumeration"] += 1


def check_structure(structure, seed):
    peer = builders.CpSat()
    cost, conditions = structures.state(peer, structure, seed)
    for condition in conditions:
        peer.any([condition])
    try:
        least = peer.optimum(cost, seconds=0.3)
    except TimeoutError:
        TALLY["models that CP-SAT left open"] += 1
        return
    with contextlib.suppress(TypeError):
        assert peer.optimum_by_highs() == least, "the peers disagree"
        TALLY["models against HiGHS"] += 1
    rng = random.Random(seed)
    ours = builders.Ours(rng)
    cost, conditions = structures.state(ours, structure, seed)
    check_model(ours.model, ours.variables, cost, conditions, least, rng)
    if least is not None:
        check_decisions(ours.model, ours.variables, cost, conditions, least, rng)
    TALLY["models against CP-SAT"] += 1


SMALL = [random_models.RandomModel, random_models.LinearModel, random_models.HugeModel]


def main(seed, seconds, names):
    checks = [(check_small, make) for make in SMALL]
    checks += [(check_structure, structure) for structure in structures.STRUCTURES]
    while time.process_time() < seconds:
        for check, kind in checks:
            if names and kind.__name__ not in names:
                continue
            faulthandler.dump_traceback_later(60, exit=True)  # In case of a hang.
            try:
                check(kind, seed)
            except Exception:
                TALLY["faults"] += 1
                print(kind.__name__, seed, traceback.format_exc(-2), flush=True)
        seed += 1
    print(f"Up to seed {seed}:", dict(TALLY))


if __name__ == "__main__":
    main(int(sys.argv[1]), float(sys.argv[2]), sys.argv[3:])
