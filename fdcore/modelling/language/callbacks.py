"""Wrappers that put users' Python functions in the shape that the flat problem needs.

They are classes rather than closures so that a problem can be pickled.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

Function = Callable[..., object]


class Substituted:
    """A predicate whose argument i is `scale * values[place] + offset`, or just the offset."""

    __module__ = "fdcore"

    def __init__(self, function: Function, forms: Sequence[tuple[int, int, int]]) -> None:
        self.function = function
        self.forms = forms

    def __call__(self, *values: int) -> object:
        return self.function(
            *[
                scale * values[place] + offset if scale else offset
                for scale, place, offset in self.forms
            ]
        )


class Decoded:
    """A predicate over choices, as one over their indexes. An integer argument has no options."""

    __module__ = "fdcore"

    def __init__(self, function: Function, options: Sequence[Sequence[object] | None]) -> None:
        self.function = function
        self.options = options
        self.__name__ = getattr(function, "__name__", None) or repr(function)

    def __call__(self, *values: int) -> object:
        pairs = zip(self.options, values, strict=True)
        return self.function(*[value if known is None else known[value] for known, value in pairs])


class Reified:
    """The predicate that a first argument of 0 or 1 says whether `function` holds of the rest."""

    __module__ = "fdcore"

    def __init__(self, function: Function) -> None:
        self.function = function

    def __call__(self, truth: int, *values: int) -> bool:
        return bool(self.function(*values)) == bool(truth)


class Checker:
    """A propagator as a predicate: it holds of the values on which the propagator does not fail."""

    __module__ = "fdcore"

    def __init__(self, function: Function) -> None:
        self.function = function

    def __call__(self, *values: int) -> bool:
        domains = [_FixedDomain(value) for value in values]
        outcome: object = False
        with suppress(_Emptied):
            outcome = self.function(*domains)
        if isinstance(outcome, Iterator):
            raise TypeError("a propagator narrows its domains and returns None or a bool")
        return (outcome is None or bool(outcome)) and not any(d.is_emptied for d in domains)


class _Emptied(BaseException):
    pass


class _FixedDomain:
    """One value, with the interface of `propagators._python.LiveDomain`."""

    size = 1
    is_fixed = True

    def __init__(self, value: int) -> None:
        self.min = self.max = self.value = value
        self.is_emptied = False

    def __len__(self) -> int:
        return 1

    def __iter__(self) -> Iterator[int]:
        yield self.value

    def set_min(self, value: int) -> None:
        self._keep(self.value >= value)

    def set_max(self, value: int) -> None:
        self._keep(self.value <= value)

    def remove(self, value: int) -> None:
        self._keep(self.value != value)

    def fix(self, value: int) -> None:
        self._keep(self.value == value)

    def _keep(self, is_kept: bool) -> None:
        if not is_kept:
            self.is_emptied = True
            raise _Emptied
