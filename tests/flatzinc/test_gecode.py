"""Larger random models that mix all constraints, against Gecode.

FDCORE_TEST_EFFORT=20 runs 20 times as many, and FDCORE_TEST_SEED=1 runs others.
"""

import os

import pytest

from tests.flatzinc import gecode
from tests.flatzinc.meanings import Call
from tests.flatzinc.planting import PlantedModel
from tests.flatzinc.running import COMPLETE, UNKNOWN, needs_gecode, solve
from tests.harness import EFFORT

pytestmark = needs_gecode

SEEDS = [f"{os.environ.get('FDCORE_TEST_SEED', 0)}.{case}" for case in range(round(6 * EFFORT))]
FLAGS = ["", "--learning=on", "--learning=off", "-f", "-f --learning=off"]
RARER_FLAGS = ["--functional=off --algebra=off", "--bounds=bc1.1", "-p 2", "-f --learning=on -r 5"]


def flag_sets(model: PlantedModel) -> list[list[str]]:
    return [flags.split() for flags in (*FLAGS, model.random.choice(RARER_FLAGS))]


@pytest.mark.parametrize("seed", SEEDS)
def test_all_solutions_agree(seed):
    model = PlantedModel(seed, 10)
    model.tighten(20)
    while not (found := gecode.solutions(model, 100))[1]:
        columns = zip(sorted(model.domains), zip(*found[0], strict=True), strict=False)
        model.narrow([name for name, column in columns if len(set(column)) > 1])
        model.tighten(4)
    expected = found[0]
    assert tuple(value for _, value in sorted(model.hidden.items())) in expected
    for flags in flag_sets(model):
        text = model.text(model.annotations() + "satisfy")
        outcome = solve(text, "-a", "-t", "500", *flags)
        # A random annotation can be hopeless. What it finds must still be right.
        is_cut_short = outcome.verdict in (None, UNKNOWN)
        wanted = set(expected) & set(outcome.solutions) if is_cut_short else expected
        assert sorted(outcome.solutions) == sorted(wanted), f"{flags}\n{text}"


@pytest.mark.parametrize("seed", SEEDS)
def test_optima_agree(seed):
    model, better, is_complete = PlantedModel(seed, 16), [], False
    objective = model.add_objective()
    while not is_complete:
        model.tighten(max(16, len(model.calls) // 2))
        optima = set()
        for flags in flag_sets(model):
            text = model.text(f"{model.annotations()} minimize {objective}")
            outcome = solve(text, "-t", "500", *flags)
            assert outcome.solutions or outcome.verdict == UNKNOWN, f"{flags}\n{text}"
            assert all(model.is_solution(row, model.calls) for row in outcome.solutions), text
            if outcome.verdict == COMPLETE:
                optima.add(outcome.solutions[-1][-1])
        assert len(optima) <= 1
        if optima:
            bound = Call("int_lt", [objective, *optima])
            better, is_complete = gecode.solutions(model, 100, bound)
    assert better == []
