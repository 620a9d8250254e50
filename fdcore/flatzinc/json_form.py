"""Read the JSON form of FlatZinc. A fault is located by its path, such as `constraints[3]`."""

from __future__ import annotations

import json
from typing import Any, TypeVar

from fdcore.errors import FlatZincError, ModelError
from fdcore.flatzinc._parser import MAX_NESTING, STRENGTHS, output_shape
from fdcore.flatzinc._translator import (
    EQUALITIES,
    NO_FLOATS,
    NO_SETS,
    Array,
    Call,
    IntSet,
    Translator,
    Variable,
)
from fdcore.flatzinc.goal import Goal
from fdcore.problem.flat import LIMIT

T = TypeVar("T")

_TYPE_NAMES: dict[type, str] = {dict: "an object", list: "a list", str: "a string"}
_TOO_DEEP = f"brackets nest more than {MAX_NESTING} deep"
_TOO_LARGE = "an integer passes the limit of ±(2^62 - 1)"


def read_json(text: bytes, translator: Translator) -> Goal:
    try:
        # The hook returns to Python for each object, which lets signals through.
        document = json.loads(text.decode(errors="replace"), object_hook=lambda fields: fields)
    except json.JSONDecodeError as error:
        raise FlatZincError(f"invalid JSON: {error.msg}", error.lineno, error.colno) from None
    except RecursionError:
        raise ModelError(_TOO_DEEP) from None
    except ValueError:  # Python refuses to convert thousands of digits.
        raise ModelError(_TOO_LARGE) from None
    reader = _Reader(translator)
    try:
        return reader.read(document)
    except ModelError as error:
        raise ModelError(f"{reader.place}: {error}") from None


def _field(fields: object, key: str, kind: type[T], default: T | None = None) -> T:
    if not isinstance(fields, dict):
        raise ModelError("expected an object")
    value = fields.get(key, default)
    if not isinstance(value, kind):
        raise ModelError(f'"{key}" must be {_TYPE_NAMES[kind]}')
    return value


def _integer(value: object) -> int:
    if not isinstance(value, int):
        raise ModelError(NO_FLOATS if isinstance(value, float) else "expected an integer")
    if abs(value) > LIMIT:
        raise ModelError(_TOO_LARGE)
    return value


def _set(pairs: list[Any]) -> IntSet:
    if not all(isinstance(pair, list) and len(pair) == 2 for pair in pairs):
        raise ModelError("a set must be a list of [low, high] pairs")
    ranges: list[tuple[int, int]] = []
    for low, high in sorted((int(_integer(low)), int(_integer(high))) for low, high in pairs):
        if ranges and low <= ranges[-1][1] + 1:
            ranges[-1] = (ranges[-1][0], max(high, ranges[-1][1]))
        elif low <= high:
            ranges.append((low, high))
    return IntSet(tuple(ranges))


def _is_bool(value: object) -> bool:
    return isinstance(value, bool) or (isinstance(value, Variable) and value.is_bool)


class _Reader:
    def __init__(self, translator: Translator) -> None:
        self._translator = translator
        self._names: dict[str, object] = {}
        self.place = "the top level"

    def read(self, document: object) -> Goal:
        variables = _field(document, "variables", dict, {})
        arrays = _field(document, "arrays", dict, {})
        constraints = _field(document, "constraints", list, [])
        outputs = _field(document, "output", list, [])
        solve = _field(document, "solve", dict)
        for name, fields in variables.items():
            self.place = f"variables.{name}"
            self._declare(name, fields)
        for name, fields in arrays.items():
            self.place = f"arrays.{name}"
            self._names[name] = self._value(_field(fields, "a", list))
        for name, fields in variables.items():
            if "rhs" in fields:
                self.place = f"variables.{name}"
                self._translator.equate("int_eq", (self._names[name], self._value(fields["rhs"])))
        self._constrain(constraints, equalities=True)
        self._translator.settle()
        self._constrain(constraints, equalities=False)
        self.place = "output"
        for name in outputs:
            self._output(name, arrays)
        self.place = "solve"
        return self._goal(solve)

    def _declare(self, name: str, fields: Any) -> None:
        kind = _field(fields, "type", str)
        if kind not in ("int", "bool"):
            known = {"float": NO_FLOATS, "set of int": NO_SETS}
            raise ModelError(known.get(kind, f"unknown type `{kind}`"))
        domain = _set(_field(fields, "domain", list)) if "domain" in fields else None
        variable = self._names[name] = self._translator.declare(domain, kind == "bool")
        if kind == "bool" and domain is not None:
            self._translator.assign(variable, domain, False)

    def _constrain(self, constraints: list[Any], equalities: bool) -> None:
        for index, fields in enumerate(constraints):
            self.place = f"constraints[{index}]"
            name = _field(fields, "id", str)
            if (name in EQUALITIES) != equalities:
                continue
            arguments = tuple([self._value(item) for item in _field(fields, "args", list)])
            if equalities:
                self._translator.equate(name, arguments)
                continue
            hints = [hint for hint in _field(fields, "ann", list, []) if isinstance(hint, str)]
            strength = next((STRENGTHS[hint] for hint in hints if hint in STRENGTHS), "auto")
            self._translator.add(name, arguments, strength, index)

    def _output(self, name: object, arrays: dict[str, Any]) -> None:
        if not isinstance(name, str) or name not in self._names:
            raise ModelError(f"`{name}` is not declared")
        value = self._names[name]
        if not isinstance(value, Array):
            self._translator.outputs.append((name, value, _is_bool(value), None))
            return
        self._translator.variables(value)  # Refuses items that cannot be printed.
        annotations = [self._value(item) for item in _field(arrays[name], "ann", list, [])]
        given = (a for a in annotations if isinstance(a, Call) and a.name == "output_array")
        shape = output_shape(next(given, None), len(value.items))
        self._translator.outputs.append((name, value, all(map(_is_bool, value.items)), shape))

    def _goal(self, solve: dict[str, Any]) -> Goal:
        method = _field(solve, "method", str)
        if method not in ("satisfy", "minimize", "maximize"):
            raise ModelError(f"unknown method `{method}`")
        if method != "satisfy" and "objective" not in solve:
            raise ModelError('"objective" is missing')
        annotations = [self._value(item) for item in _field(solve, "ann", list, [])]
        return Goal(self._translator, method, self._value(solve.get("objective", 0)), annotations)

    def _value(self, item: object, depth: int = 0) -> object:
        if isinstance(item, str):
            value = self._names.get(item)
            return Call(item, ()) if value is None else value
        if isinstance(item, int | float):
            return _integer(item) if isinstance(item, int) else item
        if depth >= MAX_NESTING:
            raise ModelError(_TOO_DEEP)
        if isinstance(item, list):
            return Array(tuple([self._value(inner, depth + 1) for inner in item]))
        if not isinstance(item, dict):
            raise ModelError("expected a value, found null")
        if "set" in item:
            return _set(_field(item, "set", list))
        if "string" in item:
            return _field(item, "string", str)
        arguments = [self._value(inner, depth + 1) for inner in _field(item, "args", list, [])]
        return Call(_field(item, "id", str), tuple(arguments))
