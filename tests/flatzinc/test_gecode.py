"""Larger random models that mix all constraints, against Gecode.

FDCORE_TEST_EFFORT=20 runs 20 times as many, and FDCORE_TEST_SEED=1 runs others.
"""

import os

import pytest

from tests.flatzinc import gecode
from tests.flatzinc.meanings import Call
from tests.flatzinc.planting import PlantedModel
from tests.flatzinc.running import COMPLETE, all_solutions, needs_gecode, solve
from tests.harness import EFFORT

pytestmark = needs_gecode

SEEDS = [f"{os.environ.get('FDCORE_TEST_SEED', 0)}.{case}" for case in range(round(8 * EFFORT))]
FLAGS = ["", "--learning=on", "--learning=off", "-f", "-f --learning=off"]
RARER_FLAGS = ["--functional=off --algebra=off", "--bounds=bc1.1", "-p 2", "-f --learning=on -r 5"]


def flag_sets(model: PlantedModel) -> list[list[str]]:
    return [flags.split() for flags in (*FLAGS, model.random.choice(RARER_FLAGS))]


@pytest.mark.parametrize("seed", SEEDS)
def test_all_solutions_agree(seed):
    model, expected = PlantedModel(seed, 10), None
    model.tighten(10)
    while expected is None:
        model.tighten(1 + len(model.calls) // 3)
        expected = gecode.solutions(model, 400)
    assert tuple(value for _, value in sorted(model.hidden.items())) in expected
    for flags in flag_sets(model):
        text = model.text(model.annotations() + "satisfy")
        assert all_solutions(text, *flags) == expected, f"{flags}\n{text}"


@pytest.mark.parametrize("seed", SEEDS)
def test_optima_agree(seed):
    model, better = PlantedModel(seed, 16), None
    objective = model.add_objective()
    while better is None:
        model.tighten(max(12, len(model.calls) // 2))
        optima = set()
        for flags in flag_sets(model):
            text = model.text(f"{model.annotations()} minimize {objective}")
            outcome = solve(text, "-t", "5000", *flags)
            assert outcome.solutions or "UNKNOWN" in outcome.out, f"{flags}\n{text}"
            assert all(map(model.is_solution, outcome.solutions)), f"{flags}\n{text}"
            if outcome.verdict == COMPLETE:
                optima.add(outcome.solutions[-1][-1])
        assert len(optima) == 1
        better = gecode.solutions(model, 400, Call("int_lt", [objective, optima.pop()]))
    assert better == []
