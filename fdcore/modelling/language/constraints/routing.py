"""Tours, by successors or by arcs."""

from __future__ import annotations

from typing import Any

from fdcore.modelling.language import functions as fn
from fdcore.modelling.language.building import Items, global_node, item_at
from fdcore.modelling.language.constraints.distinct import all_differ
from fdcore.modelling.language.expression import (
    FALSE,
    TRUE,
    Constraint,
    Expression,
    total,
)
from fdcore.modelling.language.intake import listed
from fdcore.modelling.language.kinds import call, defines


def circuit(successors: Any) -> Constraint:
    """Going from i to `successors[i]` makes one tour of all nodes. None follows itself."""
    return global_node("circuit", listed(successors, "successors"), 0)


def subcircuit(successors: Any) -> Constraint:
    """The nodes that are not their own successor, if there are any, make one tour."""
    return global_node("subcircuit", listed(successors, "successors"), 0)


def _is_permutation(xs: Items) -> Constraint:
    return fn.all((x.is_in(range(len(xs))) for x in xs), all_differ(xs))


def _walk(successors: Items, node: Expression) -> list[Expression]:
    """The nodes reached after 1, 2, ... n steps."""
    nodes = []
    for _ in successors:
        node = item_at(successors, node)
        nodes.append(node)
    return nodes


@defines(
    "circuit",
    lambda xs, _: call("circuit", xs),
    lambda xs, _: [*range(1, len(xs)), 0] if len(xs) > 1 else None,
)
def _circuit(successors: Items, first: int) -> Constraint:
    if len(successors) < 2:
        return FALSE if successors else TRUE
    *before, _ = _walk(successors, total((0,)))
    return _is_permutation(successors) & fn.all(node != 0 for node in before)


@defines("subcircuit", lambda xs, _: call("subcircuit", xs), lambda xs, _: range(len(xs)))
def _subcircuit(successors: Items, first: int) -> Constraint:
    """A walk from the last node in use must not return in fewer steps than there are in use."""
    if not successors:
        return TRUE
    in_use = [successor != node for node, successor in enumerate(successors)]
    origin = fn.max(node * is_used for node, is_used in enumerate(in_use))
    length = fn.sum(in_use)
    return _is_permutation(successors) & fn.all(
        (node == origin).implies(length <= steps)
        for steps, node in enumerate(_walk(successors, origin), 1)
    )
