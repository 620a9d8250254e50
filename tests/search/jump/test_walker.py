from random import Random

import pytest

from fdcore.problem.checking import violation
from fdcore.problem.flat import LIMIT, Problem
from fdcore.search.jump import styles
from fdcore.search.jump._shaping import shape
from fdcore.search.jump._walker import Walker
from fdcore.search.jump.translation import Translation
from tests.search.jump.planting import KINDS, Planted

SEEDS = 8


def walker_for(problem, objective=None, sign=1):
    translation = Translation(problem.lower, problem.upper, problem.ranges)
    translation.add_all(problem.constraints)
    assert not translation.left_out
    shape(translation.network, objective, sign, True)
    return Walker(translation.network, 1, 10**6)


def planted_around(kind, seed):
    random = Random(f"{kind} {seed}")
    planted = Planted(random)
    for each in (kind, *random.choices((kind, "linear", *KINDS), k=random.randint(0, 5))):
        planted.add(each)
    return planted


@pytest.mark.parametrize("kind", KINDS)
def test_it_finds_a_solution(kind):
    for seed in range(SEEDS):
        problem = planted_around(kind, seed).problem
        walker = walker_for(problem)
        for style in styles.for_feasibility() * 5:
            walker.start_afresh({})
            walker.use_weighting(style.settings)
            walker.run(100_000, 0)
            if values := walker.take_solution():
                break
        assert values, (seed, problem.constraints)
        assert not violation(problem, values), (seed, values, problem.constraints)


@pytest.mark.parametrize("kind", KINDS)
def test_it_takes_a_solution_over_and_only_improves_it(kind):
    for seed in range(SEEDS):
        planted, sign = planted_around(kind, seed), (-1) ** seed
        problem, objective = planted.problem, planted.add_objective()
        walker, best = walker_for(problem, objective, sign), planted.values
        walker.start_from(best)
        assert not walker.violated, (seed, problem.constraints)
        for style in styles.for_cost(9):
            if style.is_annealing:
                walker.use_annealing(style.settings, 0.1, 0.01, 10_000)
            else:
                walker.use_weighting(style.settings)
            walker.run(10_000, -1000)
            values = walker.take_solution() or best
            assert not violation(problem, values), (seed, values, problem.constraints)
            assert sign * values[objective] <= min(sign * best[objective], walker.cutoff + 1)
            best = values


def test_numbers_that_could_wrap_are_refused():
    for bound, coefficient in (LIMIT, 1), (2**40, 2**40), (1, LIMIT):
        problem = Problem()
        xs = [problem.add_variable(-bound, bound) for _ in range(3)]
        problem.add("linear", [coefficient] * 3, xs, "<=", 0, None)
        with pytest.raises(OverflowError):
            walker_for(problem)
