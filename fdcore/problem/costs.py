"""The objective of a query as a sum, where the problem's equations make it one."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fdcore.problem.flat import Problem
    from fdcore.problem.query import Query


def cost_of(problem: Problem, query: Query) -> tuple[list[tuple[int, int]], int]:
    """Pairs of a variable and its coefficient, and a constant, whose sum is to be minimised."""
    if query.objective is None:
        return [], 0
    variable, scale, offset = query.objective, -1 if query.maximize else 1, 0
    for row in reversed(problem.constraints):
        if row[0] == "view" and row[1] == variable:
            variable, scale, offset = row[3], scale * row[2], offset + scale * row[4]
        elif row[0] == "linear" and row[3] == "==" and row[5] is None and variable in row[2]:
            own = row[1][row[2].index(variable)]
            if own and not scale % own and row[2].count(variable) == 1:
                factor, terms = scale // own, zip(row[2], row[1], strict=True)
                offset += factor * row[4]
                return [(x, -factor * a) for x, a in terms if x != variable and a], offset
    return [(variable, scale)], offset
