"""The blocks of a store and the classes of its binary constraints, as plain data."""

from __future__ import annotations

from fdcore.blocks.tabled import container
from fdcore.propagators.tables._binary_classes import classify

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fdcore.blocks._forest import Forest
    from fdcore.blocks.columns import Columns
    from fdcore.problem.flat import Constraint, Problem

_CLASS_BY_RELATION = {"==": "functional", "!=": "anti-functional", "<=": "monotonic"}


def list_blocks(forest: Forest, columns: Columns | None) -> list[tuple[int, list[int]]]:
    blocks: dict[int, tuple[int, list[int]]] = {}
    for variable, top, origin in sorted(forest.members()):
        if columns is not None and top in columns.by_node:
            block = columns.block_of(columns.by_node[top])
            top, origin = block.node, block.origin
        blocks.setdefault(top, (origin, []))[1].append(variable)
    return [block for block in blocks.values() if len(block[1]) > 1]


def class_of(problem: Problem, constraint: Constraint) -> tuple[str, int, int] | None:
    """(class, x, y) for an unguarded constraint on two variables, given the declared domains."""
    if constraint[0] == "view" and constraint[2]:
        return "functional", constraint[1], constraint[3]
    if constraint[0] == "table" and len(constraint[1]) == 2:
        x, y = constraint[1]
        xs, ys = container(problem.domain(x)), container(problem.domain(y))
        return classify((v, w) for v, w in constraint[2] if v in xs and w in ys), x, y
    if constraint[0] == "linear" and constraint[5] is None:
        sums: dict[int, int] = {}
        for coefficient, variable in zip(constraint[1], constraint[2], strict=True):
            if variable < len(problem.lower) and problem.lower[variable] < problem.upper[variable]:
                sums[variable] = sums.get(variable, 0) + coefficient
        variables = [variable for variable, coefficient in sums.items() if coefficient]
        if len(variables) == 2:
            return _CLASS_BY_RELATION[constraint[3]], variables[0], variables[1]
    return None
