"""Whether a lattice pays: a count that rules out ordinary equations, then a short trial."""

from __future__ import annotations

from math import log2

from fdcore.algebra.rows import Box, Row, constraint_of, variables_of
from fdcore.engine import Engine
from fdcore.flat import Problem
from fdcore.options import Options
from fdcore.query import Phase, Query
from fdcore.search import Run

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

WIDE = 2**16  # A search cannot afford to try the values of such a domain in turn.
MOST_UNKNOWNS = 160  # Reduction takes about a second here, and cannot be interrupted.
_FEWEST_SPACE_BITS = 20
_FEWEST_BLIND_BITS = 10
_TRIAL_WORK = 2_000_000  # About 20 ms, a fraction of what importing FLINT costs.


def density(rows: Sequence[Row]) -> float:
    return sum(len(terms) for terms, _ in rows) / (len(rows) * len(variables_of(rows)))


def looks_hard(rows: Sequence[Row], box: Box) -> bool:
    """Whether bounds may leave a search blind among many assignments.

    Bounds steer a sum to within about one coefficient of its target, and hitting it is then left
    to luck. Rows that share most of their variables cannot even be steered one by one.
    """
    widths = [box[x][1] - box[x][0] for x in variables_of(rows)]
    if not 3 <= len(widths) <= MOST_UNKNOWNS:
        return False
    if sum(log2(width + 1) for width in widths) < _FEWEST_SPACE_BITS:
        return False
    sizes = [sorted(map(abs, terms.values())) for terms, _ in rows]
    if sum(width >= WIDE for width in widths) >= 3 and (len(rows) > 1 or sizes[0][-1] > 1):
        return True
    blind_bits = sum(log2(row[len(row) // 2]) for row in sizes)
    if density(rows) >= 0.3:
        blind_bits += sum(log2(len(row)) / 2 for row in sizes[1:])
    return blind_bits >= _FEWEST_BLIND_BITS


def defeats_search(rows: Sequence[Row], box: Box, order: Sequence[int], wanted: int) -> bool:
    """Whether a short search on the rows alone neither ends nor finds `wanted` solutions.

    It branches in `order` first. Its length is counted in work, so the verdict never varies.
    """
    problem = Problem()
    ids = {unknown: problem.add_variable(*box[unknown]) for unknown in variables_of(rows)}
    for terms, bound in rows:
        problem.constraints.append(constraint_of(({ids[x]: a for x, a in terms.items()}, bound)))
    options = Options(algebra=False, learning=False)
    phases = [Phase([ids[unknown] for unknown in order if unknown in ids])]
    query = Query(distinct=list(ids.values()), phases=phases, limit=wanted)
    with Run(Engine(problem, options), query, options, None) as run:
        run.step(work=_TRIAL_WORK)
        return not run.is_finished
