"""Pickles of the first release open whole, and new ones do not depend on where the files are."""

import pickle
import pickletools
import subprocess
import sys
from pathlib import Path

import pytest

import fdcore as fd
from tests.modelling import keepsakes

RELEASED = Path(__file__).with_name("version_1_whole.pickle")


@pytest.fixture(scope="module")
def fresh():
    return keepsakes.keepsakes()


@pytest.fixture(scope="module", params=["released", "new"])
def loaded(request, fresh):
    return pickle.loads(
        RELEASED.read_bytes() if request.param == "released" else pickle.dumps(fresh)
    )


def rows(model):
    return sorted(model.all_solutions().tolist())


def test_models_keep_their_text_and_their_solutions(loaded, fresh):
    assert loaded["models"].keys() == fresh["models"].keys()
    for name, model in loaded["models"].items():
        assert str(model) == str(fresh["models"][name]), name
        assert rows(model) == rows(fresh["models"][name]), name


def test_their_constraints_can_be_used_again(loaded):
    for kind in keepsakes.CONSTRAINTS:
        model = loaded["models"][f"{kind}, stated"].copy()
        model.add(~model.constraints[0], name="opposite")
        assert [item.name for item in model.explain()] == ["rule", "opposite"], kind


def test_results_answer_to_the_variables(loaded):
    x, result, model = loaded["x"], loaded["result"], loaded["models"]["objective"]
    assert (result.status, result.objective, result.bound) == (loaded["status"], 2, 2)
    assert result[x[0, 0] * x[1, 0]] == model.solve().objective == result.history[-1][1]
    assert model.note == "the user's own attribute"
    assert [str(item) for item in loaded["infeasible"].core] == ["x[1, 1] == 0"]
    solution = loaded["solution"]
    assert solution[x].tolist() == [[0, 1], [0, 1]]
    assert (solution[loaded["array"]].tolist(), solution[loaded["expression"]]) == ([1, 3], 2)
    assert loaded["domains"][x[0, 1]] == loaded["domains"][0][1] == fd.Domain([(1, 4)])


def test_strategies_steer_a_search(loaded):
    steering = {name: loaded[name] for name in ("restarts", "neighbourhood")}
    assert loaded["models"]["objective"].solve(search=loaded["searches"], **steering).objective == 2


def test_the_rest_is_as_it_was(loaded, fresh):
    for name in ("domain", "blocks", "binary", "explanation", "restarts", "errors"):
        assert repr(loaded[name]) == repr(fresh[name])
    assert (loaded["errors"][2].partial, loaded["errors"][3].column) == (7, 4)
    assert loaded["functions"][0] is fd.sum and loaded["functions"][1].func is fd.all_different


def test_counters_that_came_later_start_at_zero(loaded):
    for statistics in (loaded["statistics"], loaded["result"].stats):
        assert vars(statistics).keys() == vars(fd.Statistics()).keys() and statistics.solutions
    older = object.__new__(fd.Statistics)
    older.__setstate__({"nodes": 3})
    assert (older.nodes, older.failures) == (3, 0)


def test_a_process_that_has_imported_nothing_opens_them():
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer)['result'].objective)"
    root = Path(__file__).parents[2]
    done = subprocess.run(
        [sys.executable, "-c", code], input=RELEASED.read_bytes(), cwd=root, capture_output=True
    )
    assert done.stdout.split() == [b"2"], done.stderr


def modules_named(value):
    """Protocol 3 spells out each module beside its name."""
    operations = pickletools.genops(pickle.dumps(value, protocol=3))
    names = {text.split()[0] for code, text, _ in operations if code.name == "GLOBAL"}
    return {name for name in names if name.startswith("fdcore")}


def test_new_pickles_name_only_the_package(fresh):
    assert modules_named(fresh) == {"fdcore"}
    assert modules_named([getattr(fd, name) for name in (*fd.__all__, *fd._PICKLED)]) == {"fdcore"}
