"""Domains, arranged as the variables that they were asked about."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from fdcore.domain import Domain
from fdcore.modelling.language.choices import Choice
from fdcore.modelling.language.expression import IntVar
from fdcore.modelling.language.grids import shaped
from fdcore.modelling.language.printing import abridged
from fdcore.modelling.language.tasks import Task
from fdcore.modelling.lowering.scope import key_of
from fdcore.modelling.queries.selection import Selection


class ChoiceDomain(tuple[Any, ...]):
    """The options that a choice can still take, in their declared order."""

    __module__ = "fdcore"
    __slots__ = ()

    @property
    def size(self) -> int:
        return len(self)

    def __repr__(self) -> str:
        return f"Domain({', '.join('...' if v is ... else repr(v) for v in abridged(self))})"


class Domains(list[Any]):
    """Domains, nested like the variables that they belong to. A variable works as an index too."""

    __module__ = "fdcore"

    def __init__(self, selection: Selection, domains: Sequence[Any]) -> None:
        super().__init__(shaped(domains, selection.shape).tolist())
        pairs = zip(map(_key, selection.cells), domains, strict=True)
        self._by_variable = {key: domain for key, domain in pairs if key is not None}

    def __getitem__(self, key: Any) -> Any:
        if not isinstance(key, IntVar | Choice):
            return super().__getitem__(key)
        if _key(key) not in self._by_variable:
            raise KeyError(key)
        return self._by_variable[_key(key)]


def _key(cell: Any) -> object:
    if type(cell) is Choice and isinstance(cell.index, IntVar):
        return Choice.__name__, key_of(cell.index)
    return key_of(cell) if isinstance(cell, IntVar) else None


def check_has_domains(selection: Selection) -> None:
    if not selection.is_plain and Task in map(type, selection.cells):
        raise TypeError("a task has no one domain: ask for its .start, .end, .duration or .present")


def arranged(selection: Selection, domains: Sequence[Domain]) -> Any:
    """One domain, nested lists of them or a dict, from those of the selection's operands."""
    found: Sequence[Any] = domains
    if not selection.is_plain:
        found = [
            ChoiceDomain(cell.options[i] for i in domain) if type(cell) is Choice else domain
            for cell, domain in zip(selection.cells, domains, strict=True)
        ]
    if not selection.shape:
        return found[0]
    nested = Domains(selection, found)
    return nested if selection.keys is None else dict(zip(selection.keys, nested, strict=True))
