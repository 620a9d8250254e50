"""Recognise `sum(i in ...)(x[i] = v)`, which MiniZinc sends as a row over Booleans.

Counted by a propagator, the comparisons need no variables of their own, and one propagator counts
all the values of an array a word at a time.
"""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fdcore.problem.flat import Problem

FEWEST_TERMS = 5


def recognise_counts(problem: Problem) -> None:
    """Replace such sums by counts. Every constraint keeps its index."""
    constraints = problem.constraints
    rows = [
        index
        for index, row in enumerate(constraints)
        if row[0] in ("linear", "linear_reif") and len(row[2]) >= FEWEST_TERMS
    ]
    tests = {
        row[5]: row
        for row in (constraints if rows else ())
        if row[0] == "linear_reif" and row[1] == (1,) and row[3] != "<="
    }
    counts: dict[tuple[int, ...], dict[int, int]] = {}  # By the array, and then by the value.
    for index in rows if tests else ():
        kind, coefficients, variables, relation, bound, literal = constraints[index]
        if tests.keys().isdisjoint(variables):
            continue
        groups: dict[tuple[int, str, int] | None, list[tuple[int, int]]] = {}
        for term in zip(coefficients, variables, strict=True):
            test = tests.get(term[1])
            groups.setdefault(test and (term[0], test[3], test[4]), []).append(term)
        terms = []
        for key, group in groups.items():
            if key is None or len(group) < FEWEST_TERMS:
                terms += group
                continue
            weight, comparison, value = key
            xs = tuple(sorted([tests[boolean][2][0] for _, boolean in group]))
            by_value = counts.setdefault(xs, {})
            if value not in by_value:
                by_value[value] = problem.add_variable(0, len(xs))
            if comparison == "!=":
                weight, bound = -weight, bound - weight * len(xs)
            terms.append((weight, by_value[value]))
        if len(terms) < len(variables):
            constraints[index] = (kind, *zip(*terms, strict=True), relation, bound, literal)
    for xs, by_value in counts.items():
        problem.add("global_cardinality", xs, tuple(by_value), tuple(by_value.values()), False)
