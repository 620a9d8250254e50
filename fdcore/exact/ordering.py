"""Order variables by constrainedness (the thesis's section 5.2.2).

A variable's score is the sum, over the rows, of its share |a| / sum(|a|) of each. In terms of the
thesis's Definition 27 a share is 1 / (1 + theta); summing theta itself, as printed, would put the
variables with the smallest coefficients first.
"""

from __future__ import annotations

from heapq import heapify, heappop, heappush

from fdcore.exact.rows import Row, collected, is_linear, occurrences

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from fdcore.problem.flat import Problem

_DIGITS = 9  # Scores that agree this far are tied, however their sums were rounded.


def order(problem: Problem, variables: Sequence[int], simulate: bool) -> list[int]:
    """The variables, most constrained first. Ties keep the given order.

    With `simulate`, each chosen variable leaves its rows before the next is chosen.
    """
    roots = _roots(problem)
    rows = _weights(problem, roots)
    places = occurrences(rows)
    totals = [total for _, total in rows]
    ranks: dict[int, list[int]] = {}  # By root, where its members stand among the variables.
    for rank, variable in enumerate(variables):
        ranks.setdefault(roots.get(variable, (variable, 1))[0], []).append(rank)

    def entry(root: int) -> tuple[float, int, int]:
        score = sum(rows[index][0][root] / totals[index] for index in places.get(root, ()))
        return -round(score, _DIGITS), ranks[root][0], root

    queue = [entry(root) for root in ranks]
    heapify(queue)
    ordered = []
    while ranks:
        root = heappop(queue)[2]
        if root not in ranks:  # Scores only rise, so the entry that counts came out first.
            continue
        ordered += [variables[rank] for rank in ranks.pop(root)]
        if simulate:
            neighbours: set[int] = set()
            for index in places.get(root, ()):
                totals[index] -= rows[index][0][root]
                neighbours.update(rows[index][0])
            for neighbour in neighbours & ranks.keys():
                heappush(queue, entry(neighbour))
            if len(queue) > 4 * len(ranks):
                queue = sorted(map(entry, ranks))
    return ordered


def _roots(problem: Problem) -> dict[int, tuple[int, int]]:
    """For each view, the variable that it scales and by how much."""
    roots: dict[int, tuple[int, int]] = {}
    for constraint in problem.constraints:
        if constraint[0] == "view":
            _, y, scale, x, _ = constraint
            root, inner = roots.get(x, (x, 1))
            roots.setdefault(y, (root, scale * inner))
    return roots


def _weights(problem: Problem, roots: dict[int, tuple[int, int]]) -> list[Row]:
    """For each row, the absolute coefficients of its unfixed variables, and their sum."""
    rows = []
    for constraint in problem.constraints:
        if is_linear(constraint, "==") or is_linear(constraint, "<="):
            views = [roots.get(x, (x, 1)) for x in constraint[2]]
            scaled = (a * scale for a, (_, scale) in zip(constraint[1], views, strict=True))
            terms = collected(scaled, (root for root, _ in views))
            weights = {x: abs(a) for x, a in terms.items() if problem.lower[x] < problem.upper[x]}
            rows.append((weights, sum(weights.values())))
    return rows
