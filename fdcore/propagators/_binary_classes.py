"""The classes of binary relations (Definitions 6, 8 and 9), over the values that occur in them."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    Neighbours = dict[
        int, set[int]
    ]  # By value of one side: the other side's values that it allows.
    Labelling = dict[int, int]


def classify(pairs: Iterable[tuple[int, int]]) -> tuple[str, tuple[Neighbours, Neighbours]]:
    """The first class that fits, and the neighbours of both sides."""
    xs: Neighbours = {}
    ys: Neighbours = {}
    for v, w in pairs:
        xs.setdefault(v, set()).add(w)
        ys.setdefault(w, set()).add(v)
    count = sum(map(len, xs.values()))
    if count == len(xs) == len(ys):
        return "functional", (xs, ys)
    chain = sorted(xs.values(), key=len)
    if all(map(set.issubset, chain, chain[1:])):
        return "monotonic", (xs, ys)
    if len(chain[0]) >= len(ys) - 1 and min(map(len, ys.values())) >= len(xs) - 1:
        return "anti-functional", (xs, ys)
    return "general", (xs, ys)


def nesting(xs: Neighbours, ys: Neighbours) -> tuple[Labelling, Labelling]:
    """For a monotonic relation: labels that sum to at most 0 for exactly the allowed pairs."""
    ranked = sorted(ys, key=lambda w: -len(ys[w]))
    return {v: -len(ws) for v, ws in xs.items()}, {w: rank for rank, w in enumerate(ranked, 1)}


def forbidden_pairs(xs: Neighbours, ys: Neighbours) -> tuple[Labelling, Labelling]:
    """For an anti-functional relation: labels that sum to 0 for exactly the forbidden pairs."""
    pairs = [(v, w) for v, ws in xs.items() for w in ys.keys() - ws]
    return {v: i for i, (v, _) in enumerate(pairs)}, {w: -i for i, (_, w) in enumerate(pairs)}
