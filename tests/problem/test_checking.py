"""The checker of solutions, against the harness's own meaning of each kind."""

from array import array
from itertools import product
from random import Random

import pytest

from fdcore.problem import checking
from fdcore.problem.flat import LIMIT, Problem
from fdcore.problem.signatures import SIGNATURES, scope
from fdcore.propagators.posting import _MODULES
from tests.harness import reference

RANGES = ((-1, 0), (2, 2))
# Variables 0 to 3 are integers, and 4 to 6 Booleans.
SAMPLES = [
    ("view", 0, -2, 1, 1),
    *(("linear", (2, -1, 1), (0, 1, 0), relation, 1, ~4) for relation in ("<=", "==", "!=")),
    *(("linear_reif", (1, -1), (0, 1), relation, 1, 4) for relation in ("<=", "==", "!=")),
    ("linear", (2**70, -(2**70)), (0, 1), "<=", 5, None),
    ("member", 0, RANGES, 4),
    ("member_reif", 0, RANGES, ~4),
    ("clause", (4, ~5)),
    ("and", (4, ~5), 6),
    ("xor", (4, ~5, 6)),
    *((kind, 0, 1, 2) for kind in ("times", "div", "mod", "floor_div", "floor_mod", "pow")),
    ("abs", 0, 1),
    ("max", (0, 1), 2),
    ("min", (0, 1), 2),
    ("element", 0, 1, (2, 0), 1),
    ("var_element", 0, -1, (1, 2), 3),
    ("all_different", (0, 1, 2), "auto"),
    ("all_different_except", (0, 1, 2), (0, 1)),
    ("table", (0, 1), ((0, 1), (2, 2))),
    ("binary_table", 0, 1, ((0, 1), (2, 2))),
    ("forbidden", (0, 1), ((0, 1), (2, 2))),
    ("regular", (0, 1, 2), ((0, 0, 1), (1, 1, 0), (1, 2, 1)), 0, (1,)),
    ("inverse", (0, 1), 1, (2, 3), 0),
    ("circuit", (0, 1, 2, 3), -1),
    ("subcircuit", (0, 1, 2, 3), -1),
    ("cumulative", (0, 1), (2, 4), (3, 5), 2),
    *(("no_overlap", (0, 1, 4), (2, 3, 5), strict) for strict in (False, True)),
    *(("no_overlap_2d", (0, 4), (1, 5), (2, 6), (3, 2), strict) for strict in (False, True)),
    *(("global_cardinality", (0, 1), (0, 2), (2, 3), closed) for closed in (False, True)),
    ("count", (0, 1), 2, 3),
    ("n_values", (0, 1, 2), 3),
    ("bin_packing", (0, 1), 1, (2, 3), (1, 1)),
    *(("lex", (0, 1), (2, 3), strict) for strict in (False, True)),
    ("value_precede", (1, 0, 2), (0, 1, 2, 3)),
    ("sort", (0, 1), (2, 3)),
    ("predicate", lambda x, y: x < y, (0, 1)),
]


def test_every_kind_has_a_signature_and_a_checker():
    kinds = {"view", *_MODULES}
    assert not kinds - set(SIGNATURES), "add these kinds to fdcore/problem/signatures.py"
    assert not kinds - set(checking.CHECKERS), "add these kinds to fdcore/problem/checking.py"


@pytest.mark.parametrize("constraint", SAMPLES, ids=lambda constraint: constraint[0])
def test_each_kind_agrees_with_the_reference(constraint):
    problem = Problem()
    for variable in range(7):
        problem.add_variable(*((-2, 2) if variable < 4 else (0, 1)))
    problem.constraints.append(constraint)
    assert scope(constraint) == reference.scope(constraint)
    used = set(scope(constraint))
    domains = [reference.values_in(problem.domain(x)) if x in used else [0] for x in range(7)]
    points = list(product(*domains))
    verdicts = set()
    for values in Random(0).sample(points, min(len(points), 700)):
        expected = reference.holds(constraint, values)
        assert checking.holds(constraint, values) == expected, values
        assert (checking.violation(problem, values) is None) == expected, values
        verdicts.add(expected)
    assert verdicts == {False, True}


def test_routes_pass_the_depot_within_the_capacity():
    arcs = [(i, j) for i in range(4) for j in range(4) if i or j]
    routes = ("routes", *zip(*arcs, strict=True), range(len(arcs)), 0, (0, 1, 2, 3))

    def holds(capacity, *used):
        return checking.holds((*routes, capacity), [int(arc in used) for arc in arcs])

    assert holds(3, (0, 1), (1, 2), (2, 0), (0, 3), (3, 0))
    assert holds(3, (0, 1), (1, 2), (2, 0), (3, 3))
    assert not holds(2, (0, 1), (1, 2), (2, 0), (3, 3))
    assert not holds(9, (0, 1), (1, 2), (2, 0))
    assert not holds(9, (1, 2), (2, 1), (0, 3), (3, 0))


def test_domains_and_the_widest_sums_are_checked():
    problem = Problem()
    x, y = problem.add_variable(-LIMIT, LIMIT), problem.add_variable_over(RANGES)
    problem.add("linear", (2**63 - 1,) * 9, (x,) * 9, "<=", 0, None)
    assert checking.violation(problem, array("q", [-LIMIT, 2, 77])) is None
    assert "the constraint ('linear'" in checking.violation(problem, [LIMIT, 2])
    for value in (1, 3):
        assert checking.violation(problem, [0, value]) == f"the domain of variable {y}"
