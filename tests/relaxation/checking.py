"""Compares the relaxation, and the search that it leads, with brute force."""

from array import array
from random import Random

from fdcore.problem.options import Options
from fdcore.relaxation.building import relax
from fdcore.search.relaxed._branch_and_cut import BranchAndCut
from fdcore.search.tree._plan import Plan
from fdcore.store.flat_store import FlatStore
from tests.harness.cases import STYLES, Maker
from tests.harness.checks import EFFORT, Case, search_all


def branch_and_cut(problem, objective, noise=0.0, seed=0, learns=True):
    """The best solution, by flat variable, or None. Every bound on the way is checked."""
    store = FlatStore(problem.copy(), Options())
    if not store.sync():
        return None
    relaxation = relax(store, objective)
    relaxation.set_noise(noise, seed)
    plan = Plan(store.kernel, False)
    plan.read_everything()
    if not store.sync():
        return None
    search, bounds = BranchAndCut(relaxation, plan, seed, learns), []
    while not search.is_exhausted:
        search.run(1000)
        bounds.append(search.bound)
    if not search.solutions:
        return None
    assert max(bounds) <= search.cost
    return tuple(array("q", search.take_solution()))


def root_bound(problem, objective):
    """The least value of the objective that the rows and cuts allow, or None if they fail."""
    store = FlatStore(problem.copy(), Options())
    if not store.sync():
        return None
    relaxation = relax(store, objective)
    while not relaxation.strengthen(10**6):
        pass
    return None if relaxation.is_refuted else relaxation.bound


def check_relaxation(build, cases=30, styles=STYLES, noise=0.0):
    """For constraints as the harness builds them: no row, cut or explanation loses a solution."""
    for number in range(round(cases * EFFORT)):
        make = Maker(Random(f"relaxed {number}"), styles[number % len(styles)])
        built = build(make)
        make.constant(0)
        make.trim()
        constraints = built if isinstance(built, list) else [built]
        case = Case(make, constraints, "checking", None, False, False, Options())
        try:
            _check_case(case, noise, number)
        except Exception as error:
            error.add_note(f"case {number} ({make.style})\n{case}")
            raise


def _check_case(case, noise, seed):
    solutions = case.solutions = case._brute_force()
    problem = case.make.problem.copy()
    problem.constraints += case.make.restrictions + case.constraints
    weights = {x: case.random.randint(-9, 9) for x in case.variables}
    reaches = {x: max(map(abs, case.make.values[x])) for x in weights}
    weights = {x: weight for x, weight in weights.items() if weight and reaches[x] < 2**50}
    reach = sum(abs(weight) * reaches[x] for x, weight in weights.items())
    cost = problem.add_variable(-reach, reach)
    problem.add("linear", (*weights.values(), -1), (*weights, cost), "==", 0, None)

    best = branch_and_cut(problem, cost, noise, seed)
    if solutions:
        assert best is not None, "the search lost every solution"
        assert best[:cost] in solutions
        assert best[cost] == min(sum(w * row[x] for x, w in weights.items()) for row in solutions)
    else:
        assert best is None

    store = FlatStore(problem, Options())
    if store.sync():
        relaxation = relax(store, cost)
        relaxation.set_noise(noise, seed)
        while not relaxation.strengthen(10**6):
            pass
        relaxation.attach()
        store.sync()
        assert search_all(store, case.variables, learning=True) == solutions
        case._check_explanations(store)
