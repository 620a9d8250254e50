"""What the functions and the definitions of the global constraints share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeAlias

from fdcore.modelling.language.checks import check_limit, is_collection
from fdcore.modelling.language.expression import Constraint, Expression, Operand, operand, total
from fdcore.modelling.language.intake import Check, integers, listed
from fdcore.modelling.language.kinds import GLOBALS, arguments
from fdcore.modelling.language.traversal import linearise

Items: TypeAlias = Sequence[Expression]


def global_node(kind: str, *parts: Any, last: tuple[Any, ...] = ()) -> Constraint:
    """`parts` are the flat arguments, in which each list holds expressions."""
    operands: list[Any] = []
    data = []
    for part in parts:
        if type(part) is list:
            data.append(slice(len(operands), len(operands) + len(part)))
            operands += part
        else:
            data.append(part)
    return Constraint(kind, (*operands, *last), tuple(data))


def definition(node: Expression) -> Constraint:
    """A constraint that holds exactly when the global does, provided its operands are defined."""
    items = tuple(total((item,)) if type(item) is int else item for item in node._operands)
    define = GLOBALS[node._kind].definition
    assert define is not None
    found: Constraint = define(*arguments(node, items))
    return found


def each(values: Any, count: int, role: str, check: Check = operand) -> list[Any]:
    """A single value stands for `count` copies of itself."""
    return listed(values, role, check) if is_collection(values) else [check(values, role)] * count


def constants(values: Any, role: str) -> tuple[int, ...]:
    numbers = integers(values, role)
    check_limit(min(numbers, default=0), max(numbers, default=0), role)
    return numbers


def item_at(items: Sequence[Operand], index: Expression) -> Expression:
    return Expression("element", (index, *items), (len(items),))


def only_if(test: Constraint, amount: Expression) -> Expression:
    """The amount if the test holds, and otherwise 0. It is linear if the amount is constant."""
    _, items, constant = linearise([amount], [1])
    return test * (amount if items else constant)
