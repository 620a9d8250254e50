"""Expressions as the Python that would build them. Long or deep ones are cut short with `...`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from fdcore.modelling.language.checks import show_integer
from fdcore.modelling.language.traversal import arguments, linearise

_MOST_ITEMS = 16  # Of one list or sum.
_MOST_NODES = 120  # Of one expression. This also bounds the depth of recursion.

_COMPARE, _OR, _XOR, _AND, _SUM, _PRODUCT, _UNARY, _POWER, _ATOM = range(9)
_INFIX = {
    **{relation: (relation, _COMPARE) for relation in ("==", "!=", "<=", "<", ">=", ">")},
    **{operator: (operator, _PRODUCT) for operator in ("*", "//", "%")},
    "**": ("**", _POWER),
    "or": ("|", _OR),
    "xor": ("^", _XOR),
    "and": ("&", _AND),
}
# Of a global's flat arguments: those worth showing, where that is not all of them.
_SHOWN = {
    "all_different": (0,),
    "inverse": (0, 2),
    "circuit": (0,),
    "subcircuit": (0,),
    "bin_packing": (0, 2, 3),
}
_FLAGS = {"no_overlap": "strict", "no_overlap_2d": "strict", "global_cardinality": "closed"}


def show(node: Any) -> str:
    return _Printer().show(node)


def abridged(items: Sequence[Any]) -> Sequence[Any]:
    """The items, with `...` in place of the middle if they are many."""
    if len(items) <= _MOST_ITEMS:
        return items
    return [*items[:4], ..., *items[-2:]]


class _Printer:
    def __init__(self) -> None:
        self.budget = _MOST_NODES

    def show(self, item: Any, least: int = _COMPARE) -> str:
        """In parentheses if it binds less tightly than `least`."""
        text, level = self._text(item)
        return text if level >= least else f"({text})"

    def _text(self, item: Any) -> tuple[str, int]:
        if type(item) is int:
            return show_integer(item), _ATOM if item >= 0 else _UNARY
        self.budget -= 1
        if item is ... or self.budget < 0:
            return "...", _ATOM
        if isinstance(item, tuple | list):
            return f"[{self._listed(item)}]", _ATOM
        if not hasattr(item, "_kind"):
            return getattr(item, "__name__", None) or repr(item), _ATOM
        kind, operands = item._kind, item._operands
        if kind == "variable":
            return item.name, _ATOM
        if kind == "sum":
            return self._sum(item)
        if kind in _INFIX:
            return self._infix(kind, operands)
        if kind == "not":
            return "~" + self.show(operands[0], _ATOM), _UNARY
        return self._call(item), _ATOM

    def _listed(self, items: Sequence[Any]) -> str:
        return ", ".join([self.show(item) for item in abridged(items)])

    def _infix(self, kind: str, operands: Sequence[Any]) -> tuple[str, int]:
        if not operands:
            return str(kind == "and"), _ATOM
        if len(operands) == 1:
            return self._text(operands[0])
        symbol, level = _INFIX[kind]
        first = level + (level in (_COMPARE, _POWER))
        parts = [
            self.show(item, level + 1 if place else first)
            for place, item in enumerate(abridged(operands))
        ]
        return f" {symbol} ".join(parts), level

    def _sum(self, node: Any) -> tuple[str, int]:
        weights, items, constant = linearise(node._operands, node._data)
        pairs = zip(abridged(weights), abridged(items), strict=True)
        shown: list[Any] = [(1 if weight is ... else weight, item) for weight, item in pairs]
        if constant or not items:
            is_leading = constant > 0 and bool(items) and weights[0] < 0
            shown.insert(
                0 if is_leading else len(shown), (-1 if constant < 0 else 1, abs(constant))
            )
        if len(shown) == 1 and shown[0][0] == 1:
            return self._text(shown[0][1])
        text = ""
        for weight, item in shown:
            text += (" - " if text else "-") if weight < 0 else (" + " if text else "")
            if abs(weight) != 1:
                text += f"{show_integer(abs(weight))}*"
            is_bare = weight == 1 or (weight == -1 and text != "-")
            text += self.show(item, _PRODUCT if is_bare else _UNARY)
        return text, _SUM if len(shown) > 1 else _PRODUCT

    def _call(self, node: Any) -> str:
        kind, operands = node._kind, node._operands
        if kind == "implies":
            return f"{self.show(operands[0], _ATOM)}.implies({self.show(operands[1])})"
        if kind == "in":
            return f"{self.show(operands[0], _ATOM)}.is_in({_show_ranges(node._data)})"
        if kind == "element":
            indexes, items = operands[: len(node._data)], operands[len(node._data) :]
            return f"{self.show(items)}[{self._listed(indexes)}]"
        if kind == "count":
            return f"count({self.show(operands[:-1])}, {self.show(operands[-1])})"
        if node._data is None:
            return f"{kind}({self._listed(operands)})"
        return self._global(kind, arguments(node, operands))

    def _global(self, kind: str, parts: list[Any]) -> str:
        if kind in ("predicate", "propagator"):
            return f"{kind}({self._listed([parts[0], *parts[1]])})"
        if kind == "all_different_except":
            return f"all_different({self.show(parts[0])}, except_={self.show(parts[1])})"
        if kind == "lex":
            kind = "lex_less" if parts.pop() else "lex_less_equal"
        flag = f", {_FLAGS[kind]}=True" if kind in _FLAGS and parts.pop() else ""
        return (
            f"{kind}({self._listed([parts[i] for i in _SHOWN.get(kind, range(len(parts)))])}{flag})"
        )


def _show_ranges(ranges: Sequence[Any]) -> str:
    if len(ranges) == 1 and ranges[0][1] - ranges[0][0] > 2:
        return f"range({show_integer(ranges[0][0])}, {show_integer(ranges[0][1] + 1)})"
    parts = []
    for run in abridged(ranges):
        if run is ...:
            parts.append("...")
        elif run[1] - run[0] > 2:
            parts.append(f"*{_show_ranges([run])}")
        else:
            parts += map(show_integer, range(run[0], run[1] + 1))
    return f"[{', '.join(parts)}]"
