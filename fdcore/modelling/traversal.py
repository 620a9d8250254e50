"""Walks over expressions. None recurses, and none visits a shared node twice."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fdcore.modelling.expression import Expression, Operand

    Terms = list[tuple[int, Expression]]


def postorder(roots: Iterable[Operand], only: str | None = None) -> Iterator[Expression]:
    """Each node once, after its operands. With `only`, other kinds are not visited or entered."""
    seen: set[int] = set()
    stack: list[tuple[Any, Iterator[Any]]] = [(None, iter(roots))]
    while stack:
        for node in stack[-1][1]:
            if type(node) is int or id(node) in seen or (only and node._kind != only):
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


def linearise(operands: Sequence[Operand], coefficients: Sequence[int]) -> tuple[Terms, int]:
    """Multiply out nested sums, giving (coefficient, node) in written order and a constant."""
    terms: Terms = []
    constant = 0
    seen: set[int] = set()
    stack: list[tuple[int, Any]] = list(zip(coefficients, operands, strict=True))
    stack.reverse()
    while stack:
        term = factor, node = stack.pop()
        if type(node) is int:
            constant += factor * node
        elif node._kind != "sum":
            terms.append(term)
        elif id(node) in seen:
            return _linearise_shared(operands, coefficients)
        else:
            seen.add(id(node))
            weights = node._data if factor == 1 else [factor * weight for weight in node._data]
            stack += zip(weights[::-1], node._operands[::-1])  # noqa: B905 (`strict` is slow)
    return terms, constant


def _linearise_shared(
    operands: Sequence[Operand], coefficients: Sequence[int]
) -> tuple[Terms, int]:
    """A sum that occurs many times is opened once, when all its factors have been added up."""
    terms: Terms = []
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
                terms.append((factor * weight, node))

    spread(1, coefficients, operands)
    for node in reversed(list(postorder(operands, only="sum"))):
        spread(factors.pop(id(node)), node._data, node._operands)
    return terms, constant


def arguments(node: Expression, items: tuple[Any, ...]) -> list[Any]:
    """The arguments of a global constraint, as in flat.py, with `items` for its operands.

    In the node's data a slice stands for those operands, and `...` for the last one.
    """
    return [
        items[part] if type(part) is slice else items[-1] if part is ... else part
        for part in node._data
    ]
