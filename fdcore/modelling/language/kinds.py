"""The table of global constraints. Each enters itself, beside the function that users call.

The functions in an entry take the arguments of the flat constraint, with expressions for variables.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias, TypeVar

Call: TypeAlias = tuple[str, Sequence[Any], dict[str, Any]]  # A name, arguments and keywords.
StandIns: TypeAlias = Sequence[int | None] | None
F = TypeVar("F", bound=Callable[..., Any])


class Global(NamedTuple):
    # The same in simpler terms, for when it is negated, counted or read from a solution.
    # Only a constraint written in Python has none.
    definition: Callable[..., Any] | None
    # The call that prints. By default, the kind with all its arguments.
    written: Callable[..., Call] | None = None
    # Values that satisfy it: one for each operand, or None for an operand that can stay. Under a
    # guard each operand becomes `operand if guard else value`, so the propagator is kept. Without
    # them, the definition is guarded instead.
    stand_ins: Callable[..., StandIns] | None = None
    # Whether flat.py or lowering/global_forms.py knows the kind. If not, its definition is posted.
    is_flat: bool = True


GLOBALS: dict[str, Global] = {}


def defines(
    kind: str,
    written: Callable[..., Call] | None = None,
    stand_ins: Callable[..., StandIns] | None = None,
    is_flat: bool = True,
) -> Callable[[F], F]:
    """Enter the decorated function as the definition of a global constraint."""

    def enter(definition: F) -> F:
        GLOBALS[kind] = Global(definition, written, stand_ins, is_flat)
        return definition

    return enter


def call(name: str, *arguments: Any, **keywords: Any) -> Call:
    """A keyword that is None or False is left out."""
    given = {key: v for key, v in keywords.items() if v is not None and v is not False}
    return name, arguments, given


def arguments(node: Any, items: tuple[Any, ...]) -> list[Any]:
    """The arguments of a global constraint, with `items` for its operands.

    In the node's data a slice stands for those operands, and `...` for the last one.
    """
    found = []
    for part in node._data:
        found.append(items[part] if type(part) is slice else items[-1] if part is ... else part)
    return found
