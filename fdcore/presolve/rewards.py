"""Gives a variable of its own to each limited sum whose terms earn the same reward.

An item that may go into one of several bins earns its reward in any of them. Branching on a bin
then hardly moves a bound, since the item moves to the next. Branching on the sum does.
"""

from __future__ import annotations

from collections import Counter

from fdcore.problem.costs import traced_cost
from fdcore.problem.flat import LIMIT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fdcore.problem.flat import Constraint, Problem
    from fdcore.problem.query import Query


def name_rewarded_sums(problem: Problem, query: Query) -> list[tuple[int, Constraint]]:
    """State the objective on such sums. Returns each new variable, with its equation."""
    costs, _, objective_place = traced_cost(problem, query)
    if objective_place is None or min(costs.values(), default=0) >= 0:
        return []
    _, coefficients, variables, _, constant, _ = problem.constraints[objective_place]
    terms = dict(zip(variables, coefficients, strict=True))
    if len(terms) < len(variables):
        return []
    definitions = []
    for place, xs, most in _limited_sums(problem, costs):
        least = sum(problem.lower[x] for x in xs)
        if not -LIMIT <= least <= most <= LIMIT:
            continue
        total = problem.add_variable(least, most)
        terms[total] = terms[xs[0]]
        for x in xs:
            del terms[x]
        equation = ("linear", (*[1] * len(xs), -1), (*xs, total), "==", 0, None)
        problem.constraints[place] = equation
        definitions.append((total, equation))
    if definitions:
        objective = ("linear", tuple(terms.values()), tuple(terms), "==", constant, None)
        problem.constraints[objective_place] = objective
    return definitions


def _limited_sums(
    problem: Problem, costs: dict[int, int]
) -> list[tuple[int, tuple[int, ...], int]]:
    """The place, variables and limit of each.

    Sums that overlap, as the edges of a graph do, are left out: naming some slows the search.
    """
    found = []
    for place, row in enumerate(problem.constraints):
        if row[0] == "linear" and row[3] == "<=" and row[5] is None and len(xs := row[2]) > 1:
            cost = costs.get(xs[0], 0)
            is_even = cost < 0 and all(costs.get(x) == cost for x in xs)
            if is_even and set(row[1]) == {1}:
                found.append((place, xs, row[4]))
    uses = Counter(x for _, xs, _ in found for x in xs)
    return [each for each in found if all(uses[x] == 1 for x in each[1])]
