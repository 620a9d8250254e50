"""Search annotations: what they are read as, and the order of solutions that they give."""

import itertools

import pytest

from fdcore.flatzinc.reading import Instance
from fdcore.problem.query import SELECTIONS
from tests.flatzinc.planting import VALUE_CHOICES
from tests.flatzinc.running import COMPLETE, all_solutions, solve

VARIABLES = "var 1..3: x :: output_var; var 0..1: y :: output_var; var bool: b :: output_var;"


def model(annotations: str, goal: str = "satisfy") -> str:
    return f"{VARIABLES} constraint int_ne(x, y); solve :: {annotations} {goal};"


SOLUTIONS = [(b, x, y) for b, x, y in itertools.product((0, 1), (1, 2, 3), (0, 1)) if x != y]


@pytest.mark.parametrize(
    ("select", "choice"),
    [(select, "indomain_min") for select in SELECTIONS]
    + [("input_order", choice) for choice in VALUE_CHOICES],
)
def test_every_heuristic_is_known_and_complete(select, choice):
    outcome = solve(model(f"int_search([x, 7, y], {select}, {choice}, complete)"), "-a")
    assert (sorted(outcome.solutions), outcome.err) == (SOLUTIONS, "")


@pytest.mark.parametrize(
    "annotations",
    [
        "seq_search([{}, seq_search([{}]), {}])",
        "{} :: {} :: {}",
    ],
)
def test_phases_are_followed_in_turn(annotations):
    phases = annotations.format(
        "int_search([y], input_order, indomain_max, complete)",
        "bool_search([b], input_order, indomain_min, complete)",
        "int_search([x], input_order, indomain_reverse_split, complete)",
    )
    expected = sorted(SOLUTIONS, key=lambda row: (-row[2], row[0], -row[1]))
    assert solve(model(phases), "-a").solutions == expected


@pytest.mark.parametrize(
    "restart",
    ["none", "constant(1)", "linear(1)", "luby(1)", "geometric(1.5, 1)", "geometric(2, 1)"],
)
def test_restarts_lose_and_repeat_nothing(restart):
    assert all_solutions(model(f"restart_{restart}")) == SOLUTIONS


def test_restarts_warm_starts_and_neighbourhoods_reach_the_query():
    annotations = """restart_geometric(1.25, 30) :: relax_and_reconstruct([x, y], 70)
        :: warm_start_array([warm_start([x, y], [2, 1]), warm_start([b, b], [true, false])])"""
    query = Instance(model(annotations, "maximize x").encode()).query
    x, y, b = query.report
    assert vars(query.restarts) == {"kind": "geometric", "scale": 30, "base": 1.25}
    assert vars(query.neighbourhood) == {"variables": (x, y), "percent": 70}
    assert (query.hint, query.objective, query.maximize) == ({x: 2, y: 1, b: 1}, x, True)


def test_a_warm_start_is_tried_first():
    outcome = solve(model("warm_start([x, y], [2, 1]) :: warm_start([b], [true])"))
    assert outcome.solutions == [(1, 2, 1)]


def test_neighbourhood_search_reaches_the_optimum():
    annotations = "restart_constant(10) :: relax_and_reconstruct([x, y], 50)"
    outcome = solve(model(annotations, "maximize x"), "-t", "20000")
    assert (outcome.solutions[-1][1], outcome.verdict) == (3, COMPLETE)


@pytest.mark.parametrize(
    "annotation",
    [
        "mystery(1)",
        "int_search([x], mystery, indomain, complete)",
        "int_search([x], smallest, mystery)",
    ],
)
def test_an_unknown_annotation_is_a_warning(annotation):
    outcome = solve(model(f"{annotation} :: {annotation}"), "-a")
    assert sorted(outcome.solutions) == SOLUTIONS
    assert outcome.err.count("warning") == outcome.err.count("`mystery`") == 1


HIDDEN = """
    var 1..3: x :: output_var; var 1..4: h; var bool: spare;
    constraint int_le(x, h); constraint int_le(h, 3); constraint int_lin_le([1, -1], [h, x], 1);
    solve :: int_search([h, x], input_order, indomain_max, complete) satisfy;"""


def test_branching_on_hidden_variables_repeats_no_solution():
    outcome = solve(HIDDEN, "-a")
    assert (outcome.solutions, outcome.verdict) == ([(3,), (2,), (1,)], COMPLETE)
    assert all_solutions(HIDDEN, "-f") == [(1,), (2,), (3,)]
    assert all_solutions(HIDDEN.replace(":: output_var", "")) == [()]


def test_a_limit_counts_printed_solutions():
    outcome = solve(HIDDEN, "-n", "2")
    assert (outcome.solutions, outcome.verdict) == ([(3,), (2,)], None)


@pytest.mark.parametrize("flag", ["--follow-annotations", "--algebra=off"])
def test_the_algebra_can_be_kept_from_replacing_an_annotation(flag):
    weights = [pow(7, i + 3, 997) for i in range(18)]
    total = sum(weights[::2])
    text = f"""
        array [1..18] of var 0..1: x :: output_array([1..18]);
        constraint int_lin_eq({weights}, x, {total});
        solve :: int_search(x, input_order, indomain_max, complete) satisfy;"""
    solutions = solve(text, "-n", "20", flag).solutions
    assert len(solutions) == 20
    assert solutions == sorted(solutions, reverse=True)
