"""The treatment of Proposition 8: an equation between two blocks stays a constraint of its own.

A linear row would pass on only bounds, so the equation is posted as the table of its solutions.
"""

from __future__ import annotations

from fdcore.blocks._forest import LISTED_VALUES
from fdcore.domain import Domain
from fdcore.propagators.posting import POSTERS, Posters

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fdcore.kernel._store import KernelStore


def listing_posters() -> Posters:
    """The usual posters, except that binary equations become tables."""
    return Posters(linear=_post_linear)


def _post_linear(kernel: KernelStore, *arguments: Any) -> None:
    blocks = kernel.blocks
    row = blocks.forest.short_row(("linear", *arguments)) if arguments[2] == "==" else None
    if row is not None and row[2]:
        a, x, b, y, c = row
        xs, ys = (blocks.domain(v) or Domain(*kernel.runs_of(v)) for v in (x, y))
        if ys.size < xs.size:
            a, x, xs, b, y = b, y, ys, a, x
        if xs.size <= LISTED_VALUES:
            pairs = [(v, (c - a * v) // b) for v in xs if (c - a * v) % b == 0]
            kernel.post(("binary_table", x, y, pairs))
            return
    POSTERS["linear"](kernel, *arguments)
