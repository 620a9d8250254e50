"""The objective of a query as a sum, where the problem's equations make it one."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fdcore.problem.flat import Problem
    from fdcore.problem.query import Query


def cost_of(problem: Problem, query: Query) -> tuple[dict[int, int], int]:
    """Coefficients by variable, and a constant, whose sum is to be minimised."""
    return traced_cost(problem, query)[:2]


def traced_cost(problem: Problem, query: Query) -> tuple[dict[int, int], int, int | None]:
    """`cost_of`, and the place among the constraints of the equation that it comes from, if any."""
    if query.objective is None:
        return {}, 0, None
    variable, scale, offset = query.objective, -1 if query.maximize else 1, 0
    for place, row in enumerate(reversed(problem.constraints), 1):
        if row[0] == "view" and row[1] == variable:
            variable, scale, offset = row[3], scale * row[2], offset + scale * row[4]
        elif row[0] == "linear" and row[3] == "==" and row[5] is None and variable in row[2]:
            own = row[1][row[2].index(variable)]
            if own and not scale % own and row[2].count(variable) == 1:
                factor, terms = scale // own, zip(row[2], row[1], strict=True)
                costs = dict.fromkeys(row[2], 0)
                for x, a in terms:
                    costs[x] -= factor * a
                del costs[variable]
                costs = {x: a for x, a in costs.items() if a}
                return costs, offset + factor * row[4], len(problem.constraints) - place
    return {variable: scale}, offset, None
