"""Walks over expressions. None recurses, and none visits a shared node twice."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

Node: TypeAlias = Any  # An expression. Its class prints and pickles itself by these walks.
Linear = tuple[list[int], list[Node], int]  # Coefficients, their nodes, and a constant.
CONSTANTS = frozenset([int, float, Fraction])  # Only an int can be an operand, but any a root.


def postorder(
    roots: Iterable[Node | int], only: Sequence[str] = (), within: type | None = None
) -> Iterator[Node]:
    """Each node once, after its operands. With `only` or `within`, of no other kind or class."""
    seen: set[int] = set()
    stack: list[tuple[Any, Iterator[Any]]] = [(None, iter(roots))]
    while stack:
        for node in stack[-1][1]:
            if type(node) in CONSTANTS or id(node) in seen or (only and node._kind not in only):
                continue
            if within and type(node) is not within:
                continue
            seen.add(id(node))
            if node._operands:
                stack.append((node, iter(node._operands)))
                break
            yield node
        else:
            node = stack.pop()[0]
            if stack:
                yield node


def linearise(operands: Sequence[Node | int], coefficients: Sequence[int]) -> Linear:
    """Multiply out nested sums. The nodes that are left come in written order."""
    weights: list[int] = []
    items: list[Node] = []
    constant = 0
    seen: set[int] = set()
    factors = list(coefficients)
    nodes: list[Any] = list(operands)
    while nodes:  # From right to left, which keeps the stacks short for Python's own `sum`.
        factor, node = factors.pop(), nodes.pop()
        if type(node) is int:
            constant += factor * node
        elif node._kind != "sum":
            weights.append(factor)
            items.append(node)
        elif id(node) in seen:
            return _linearise_shared(operands, coefficients)
        else:
            seen.add(id(node))
            factors += node._data if factor == 1 else [factor * weight for weight in node._data]
            nodes += node._operands
    return weights[::-1], items[::-1], constant


def _linearise_shared(operands: Sequence[Node | int], coefficients: Sequence[int]) -> Linear:
    """A sum that occurs many times is opened once, when all its factors have been added up."""
    products: list[int] = []
    items: list[Node] = []
    constant = 0
    factors: dict[int, int] = {}

    def spread(factor: int, weights: Sequence[int], nodes: Sequence[Any]) -> None:
        nonlocal constant
        for weight, node in zip(weights, nodes, strict=True):
            if type(node) is int:
                constant += factor * weight * node
            elif node._kind == "sum":
                factors[id(node)] = factors.get(id(node), 0) + factor * weight
            else:
                products.append(factor * weight)
                items.append(node)

    spread(1, coefficients, operands)
    for node in reversed(list(postorder(operands, only=["sum"]))):
        spread(factors.pop(id(node)), node._data, node._operands)
    return products, items, constant
