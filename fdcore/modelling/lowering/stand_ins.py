"""Values that satisfy a global constraint, to stand in for its operands while it is switched off.

Under a guard, each operand becomes `operand if guard else value`. The global is then posted
unconditionally, and prunes at full strength as soon as the guard holds.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from fdcore.modelling.language.expression import Expression
from fdcore.modelling.language.traversal import arguments
from fdcore.problem.flat import LIMIT


def stand_ins(node: Expression) -> Sequence[int | None] | None:
    """A value for each operand, or None for one that can stay. None if no values are known."""
    size = len(node._operands)
    call: list[Any] = [node._kind, *arguments(node, node._operands)]
    match call:
        case ["all_different" | "all_different_except" | "subcircuit", *_]:
            return range(size)
        case ["circuit", *_] if size > 1:
            return [*range(1, size), 0]
        case ["inverse", *_]:
            return [*range(size // 2)] * 2
        case ["table", _, (row, *_)]:
            return tuple(row)
        case ["cumulative", starts, durations, _, capacity]:
            return [None] * len(starts) + _sizes(durations) + [0] * len(starts) + _sizes([capacity])
        case ["no_overlap" | "no_overlap_2d", *_]:
            return [None] * (size // 2) + [0] * (size // 2)
        case ["global_cardinality", xs, values, *_] if values:
            return [values[0]] * len(xs) + [len(xs) * (value == values[0]) for value in values]
        case ["bin_packing", loads, _, bins, weights] if loads and sum(weights) <= LIMIT:
            return [sum(weights)] + [0] * (len(loads) - 1 + len(bins))
    return None


def _sizes(items: Sequence[object]) -> list[int | None]:
    return [None if type(item) is int and item >= 0 else 0 for item in items]
