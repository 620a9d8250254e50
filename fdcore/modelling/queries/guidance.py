"""How users steer the search, and its translation to flat variables."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from fdcore.domain import Domain
from fdcore.errors import ModelError
from fdcore.modelling.language.checks import at_least, is_collection
from fdcore.modelling.language.choices import Choice, Choices
from fdcore.modelling.language.constants import describe, integer
from fdcore.modelling.language.expression import Constraint, Expression, IntVar
from fdcore.modelling.language.intake import check_labels, items_of
from fdcore.modelling.lowering.scope import key_of
from fdcore.modelling.lowering.statements import Lowering
from fdcore.modelling.queries.results import Solution
from fdcore.modelling.queries.selection import expressions_in
from fdcore.problem import query
from fdcore.problem.flat import LIMIT
from fdcore.problem.options import check_choice

DomainOf: TypeAlias = Callable[[Expression], Domain]
Select: TypeAlias = Callable[[list[Any], DomainOf], Expression]
Branch: TypeAlias = Callable[[Any, DomainOf], "int | Constraint"]


class Search:
    """Branch on these variables until all are fixed.

    `select(unfixed, domain)` returns one of the unfixed variables, and `branch(variable, domain)`
    the value to try first or a comparison such as `variable <= 5`; `domain(x)` reads a domain.
    Either can be the name of a built-in heuristic. `sticky` stays on a variable until it is fixed.
    """

    __module__ = "fdcore"

    def __init__(
        self,
        variables: Any,
        select: str | Select = "first_fail",
        branch: str | Branch = "min",
        sticky: bool = False,
    ) -> None:
        if not callable(select):
            check_choice("select", select, query.SELECTIONS)
        if not callable(branch):
            check_choice("branch", branch, query.BRANCHINGS)
        self.variables = expressions_in(variables, "the variables")
        self.select = select
        self.branch = branch
        self.sticky = bool(sticky)

    def __repr__(self) -> str:
        return (
            f"Search({len(self.variables)} variables, select={self.select!r}, "
            f"branch={self.branch!r}, sticky={self.sticky})"
        )


class Restarts(query.Restarts):
    """Restart after `scale` failures times the next term of the sequence `kind`.

    That is "luby", "geometric" (the powers of `base`), "linear", "constant" or "none".
    """

    __module__ = "fdcore"

    def __init__(self, kind: str = "luby", scale: int = 100, base: float = 1.5) -> None:
        if not 1 <= base < math.inf:
            raise ModelError(f"base must be at least 1, not {base!r}")
        super().__init__(kind, at_least(scale, 1, "scale"), float(base))

    def __repr__(self) -> str:
        return f"Restarts({self.kind!r}, scale={self.scale}, base={self.base})"


class Neighbourhood:
    """Large neighbourhood search: each round keeps `percent` of the variables at their best."""

    __module__ = "fdcore"

    def __init__(self, variables: Any, percent: int = 70) -> None:
        self.variables = expressions_in(variables, "the variables")
        self.percent = integer(percent, "percent")
        if not 0 <= self.percent <= 100:
            raise ModelError(f"percent must be from 0 to 100, not {percent}")

    def __repr__(self) -> str:
        return f"Neighbourhood({len(self.variables)} variables, percent={self.percent})"


def phases_of(lowering: Lowering, search: Any) -> list[query.Phase]:
    searches = list(search) if is_collection(search) else [search]
    for each in searches:
        if not isinstance(each, Search):
            raise TypeError(
                f"search must be fd.Search(...) or a list of them, not {describe(each)}"
            )
    return [_phase(lowering, each) for each in searches]


def _phase(lowering: Lowering, search: Search) -> query.Phase:
    ids = [lowering.variable_for(item, is_sure=False) for item in search.variables]
    select: Any = search.select
    branch: Any = search.branch
    if callable(select) or callable(branch):
        heuristics = _Heuristics(lowering, search, ids)
        select = heuristics.select if callable(select) else select
        branch = heuristics.branch if callable(branch) else branch
    return query.Phase(ids, select, branch, search.sticky)


class _Heuristics:
    """Calls the user's functions with their own variables, and checks what they answer."""

    def __init__(self, lowering: Lowering, search: Search, ids: Sequence[int]) -> None:
        self.search: Any = search
        self.items = dict(zip(ids, search.variables, strict=True))
        scope = lowering.scope
        self.ids = dict(zip(map(_key, scope.variables), scope.ids, strict=True))
        self.ids.update(zip(map(_key, search.variables), ids, strict=True))

    def _flat(self, item: Any) -> int:
        flat = self.ids.get(_key(item))
        if flat is None:
            raise ModelError(f"{describe(item)} is not one of the variables of this search")
        return flat

    def select(self, unfixed: list[int], domain: query.DomainOf) -> int:
        offered = [self.items[flat] for flat in unfixed]
        chosen = self.search.select(offered, lambda item: domain(self._flat(item)))
        flat = self.ids.get(_key(chosen))
        if flat is None or flat not in unfixed:
            raise ModelError(f"select must return one of the unfixed variables, not {chosen!r}")
        return flat

    def branch(self, flat: int, domain: query.DomainOf) -> tuple[str, int]:
        variable = self.items[flat]
        choice = self.search.branch(variable, lambda item: domain(self._flat(item)))
        if not isinstance(choice, Expression):
            choice = variable == integer(choice, "the answer of branch")
        operands = choice._operands
        if (
            choice._kind not in _BRANCHES
            or operands[0] is not variable
            or type(operands[1]) is not int
        ):
            raise ModelError(f"branch must compare {variable} with an integer, not give `{choice}`")
        relation, shift = _BRANCHES[choice._kind]
        value, left = operands[1] + shift, domain(flat)
        splits = {"<=": left.min <= value < left.max, ">=": left.min < value <= left.max}
        if not splits.get(relation, value in left):
            raise ModelError(f"the branch `{choice}` does not split {left}")
        return relation, value


_BRANCHES = {
    **{relation: (relation, 0) for relation in ("==", "!=", "<=", ">=")},
    "<": ("<=", -1),
    ">": (">=", 1),
}


def _key(item: Any) -> object:
    return key_of(item) if isinstance(item, IntVar) else id(item)


def restarts_of(restarts: Any) -> query.Restarts | None:
    return restarts if restarts is None or isinstance(restarts, Restarts) else Restarts(restarts)


def neighbourhood_of(lowering: Lowering, neighbourhood: Any) -> query.Neighbourhood:
    if not isinstance(neighbourhood, Neighbourhood):
        raise TypeError(
            f"neighbourhood must be fd.Neighbourhood(...), not {describe(neighbourhood)}"
        )
    ids = [lowering.variable_for(item, is_sure=False) for item in neighbourhood.variables]
    return query.Neighbourhood(ids, neighbourhood.percent)


def hint_of(lowering: Lowering, hint: Any) -> dict[int, int]:
    """From a mapping of variables or arrays to values, or from an earlier solution."""
    pairs: list[tuple[Any, Any]] = []
    if isinstance(hint, Solution):
        known = [x for x in lowering.scope.variables if x in hint]
        pairs += zip(known, hint[known].tolist(), strict=True) if known else ()
    elif isinstance(hint, Mapping):
        for key, value in hint.items():
            pairs += _hinted(key, value)
    else:
        raise TypeError(f"expected a dict such as {{x: 3}} or a solution, not {describe(hint)}")
    flat = {lowering.variable_for(x, is_sure=False): integer(v, "a hint") for x, v in pairs}
    return {x: value for x, value in flat.items() if abs(value) <= LIMIT}


def _hinted(key: Any, value: Any) -> Iterable[tuple[Any, Any]]:
    if isinstance(key, IntVar) and type(value) is int:
        return [(key, value)]
    if isinstance(key, Choice | Choices):  # Each comparison holds an index, and its number.
        return [test._operands for test in items_of(key == value).flat]
    items, values = items_of(key, "the keys of the hint"), items_of(value, "the hint")
    if values.ndim and values.shape != items.shape:
        raise ModelError(f"a hint of shape {values.shape} does not fit shape {items.shape}")
    check_labels("the hint", key, value)
    return zip(items.flat, np.broadcast_to(values, items.shape).flat, strict=True)
