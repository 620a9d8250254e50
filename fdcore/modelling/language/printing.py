"""Expressions as the Python that would build them. Long or deep ones are cut short with `...`."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from fdcore.modelling.language.checks import show_integer
from fdcore.modelling.language.kinds import GLOBALS, arguments
from fdcore.modelling.language.traversal import linearise

MOST_ITEMS = 16  # Of one list or sum.
_MOST_NODES = 120  # Of one expression. This also bounds the depth of recursion.

_COMPARE, _OR, _XOR, _AND, _SUM, _PRODUCT, _UNARY, _POWER, _ATOM = range(9)
_SUMS = ("sum", "weighted")
_INFIX = {
    **{relation: (relation, _COMPARE) for relation in ("==", "!=", "<=", "<", ">=", ">")},
    **{operator: (operator, _PRODUCT) for operator in ("*", "//", "%")},
    "**": ("**", _POWER),
    "or": ("|", _OR),
    "xor": ("^", _XOR),
    "and": ("&", _AND),
}


def show(node: Any) -> str:
    return _Printer().show(node)


def abridged(items: Sequence[Any]) -> Sequence[Any]:
    """The items, with `...` in place of the middle if they are many."""
    if len(items) <= MOST_ITEMS:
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
        if isinstance(item, float | Fraction):
            return str(item), _PRODUCT if isinstance(item, Fraction) else _UNARY
        self.budget -= 1
        if item is ... or self.budget < 0:
            return "...", _ATOM
        if isinstance(item, tuple | list):
            return f"[{self._listed(item)}]", _ATOM
        if not hasattr(item, "_kind"):
            return getattr(item, "__name__", None) or repr(item), _ATOM
        kind, operands = item._kind, item._operands
        if kind == "variable":
            return item.name + (".index" if _options_of(item) else ""), _ATOM
        is_on_choice = kind in ("==", "!=", "in") and _options_of(operands[0])
        if is_on_choice and (text := self._test_of_choice(item)):
            return text, _ATOM if kind == "in" else _COMPARE
        if kind == "/":
            divisor = self.show(item._data, _UNARY)
            return f"{self.show(operands[0], _PRODUCT)} / {divisor}", _PRODUCT
        if kind in _SUMS:
            return self._sum(item)
        if kind in _INFIX:
            return self._infix(kind, operands)
        if kind == "not":
            return "~" + self.show(operands[0], _ATOM), _UNARY
        return self._call(item), _ATOM

    def _test_of_choice(self, node: Any) -> str | None:
        choice, *others = node._operands
        options = _options_of(choice)
        if node._kind == "in":
            values = [v for at, v in enumerate(options) if any(a <= at <= b for a, b in node._data)]
            shown = ", ".join("..." if value is ... else repr(value) for value in abridged(values))
            return f"{choice.name}.is_in([{shown}])"
        if type(others[0]) is int and 0 <= others[0] < len(options):
            return f"{choice.name} {node._kind} {options[others[0]]!r}"
        is_alike = _options_of(others[0]) == options
        return f"{choice.name} {node._kind} {others[0].name}" if is_alike else None

    def _listed(self, items: Sequence[Any]) -> str:
        return ", ".join([x.name if _options_of(x) else self.show(x) for x in abridged(items)])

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
        weights, items, constant = _terms(node)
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
                text += f"{self.show(abs(weight))}*"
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
            options = _options_of(indexes[0])
            if len(indexes) == 1 and len(options) == len(items):
                pairs = abridged(list(zip(options, items, strict=True)))
                entries = ["..." if p is ... else f"{p[0]!r}: {self.show(p[1])}" for p in pairs]
                return f"{indexes[0].name}.map({{{', '.join(entries)}}})"
            return f"{self.show(items)}[{self._listed(indexes)}]"
        if kind == "count":
            *items, value = operands
            options = _options_of(items[0]) if items and type(value) is int else ()
            is_option = options and 0 <= value < len(options)
            shown = repr(options[value]) if is_option else self._listed([value])
            return f"count({self.show(items)}, {shown})"
        if node._data is None:
            return f"{kind}({self._listed(operands)})"
        parts, written = arguments(node, operands), GLOBALS[kind].written
        name, given, keywords = (kind, parts, {}) if written is None else written(*parts)
        named = "".join(f", {key}={self.show(value)}" for key, value in keywords.items())
        return f"{name}({(self._listed(given) + named).removeprefix(', ')})"


def _options_of(item: Any) -> Sequence[Any]:
    """Those of the choice that `item` is the index of, if it is one."""
    declaration = getattr(item, "_declaration", None)
    return (declaration and declaration.options) or ()


def _terms(node: Any) -> tuple[list[Any], list[Any], Any]:
    """Coefficients, items and a constant. Fractions stay as they were written."""
    if node._kind == "sum":
        return linearise(node._operands, node._data)
    weights, items, constant = [], [], 0
    opened: set[int] = set()
    stack = [(1, node)]
    while stack:
        weight, item = stack.pop()
        if type(item) is int:
            constant += weight * item
        elif (
            item._kind in _SUMS
            and id(item) not in opened
            and (abs(weight) == 1 or item._data == (1,))
        ):
            opened.add(id(item))
            stack += [(weight * w, x) for w, x in zip(item._data, item._operands, strict=True)][
                ::-1
            ]
        else:
            weights.append(weight)
            items.append(item)
    return weights, items, constant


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
