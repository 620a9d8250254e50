"""The thesis's examples: their fixpoints under each bounds algorithm, and their solutions."""

import operator
import tomllib
from pathlib import Path

import pytest

import fdcore as fd

CASES = tomllib.loads(Path(__file__).with_name("thesis_cases.toml").read_text())
RELATIONS = {"=": operator.eq, "<=": operator.le, ">=": operator.ge}
PLAIN = {"functional": "off", "algebra": False, "learning": False}


def box(text):
    groups = (group.split(" in ") for group in text.split("; "))
    return {x: tuple(map(int, ends.split(".."))) for xs, ends in groups for x in xs.split()}


def holds(row, values):
    *terms, relation, bound = row.split()
    total = sum(int(weight) * values[x] for weight, x in (term.split("*") for term in terms))
    return RELATIONS[relation](total, int(bound))


def build(case):
    model = fd.Model()
    variables = {x: model.int_var(*ends, name=x) for x, ends in box(case["variables"]).items()}
    model.add(holds(row, variables) for row in case["rows"])
    different = case.get("all_different", "").split()
    model.add(fd.all_different([variables[x] for x in different], strength="value"))
    return model, variables


@pytest.mark.parametrize("name", CASES)
def test_bound_consistency_reaches_exactly_the_fixpoint(name):
    model, variables = build(CASES[name])
    for bounds in ("auto", "bc1", "bc2", "bc1.1"):
        store = model.store(bounds=bounds, **PLAIN)
        assert store.consistent == (CASES[name]["fixpoint"] != "failure")
        if store.consistent:
            found = {x: (store.domain(v).min, store.domain(v).max) for x, v in variables.items()}
            assert found == box(CASES[name]["fixpoint"])


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if "count" in case])
@pytest.mark.parametrize("options", [{}, PLAIN], ids=["default", "plain"])
def test_solutions(name, options):
    case = CASES[name]
    model, variables = build(case)
    found = model.all_solutions(list(variables.values()), **options).tolist()
    assert len(set(map(tuple, found))) == len(found) == case["count"]
    for solution in found[:: 1 + len(found) // 100]:
        values = dict(zip(variables, solution, strict=True))
        assert all(holds(row, values) for row in case["rows"])
    if not options:
        assert model.count() == case["count"]
