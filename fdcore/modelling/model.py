"""The model: variables, constraints and an objective."""

from __future__ import annotations

import copy
import os
from array import array
from collections.abc import Hashable, Iterable, Sequence
from math import prod
from types import GeneratorType
from typing import Any, Self, TypeVar, Unpack

import numpy as np

from fdcore.domain import Domain
from fdcore.errors import ModelError
from fdcore.modelling.goals import Goals
from fdcore.modelling.language.arrays import Array, Pending, let_products_defer, new_array, streamed
from fdcore.modelling.language.checks import Ranges, at_least, checked_name, is_collection
from fdcore.modelling.language.choices import Choice, Choices, Options, options_from
from fdcore.modelling.language.collector import allocating
from fdcore.modelling.language.expression import (
    BoolVar,
    Declaration,
    IntVar,
)
from fdcore.modelling.language.grids import labels_of, paired, shaped
from fdcore.modelling.language.intake import declared_ranges, items_of
from fdcore.modelling.language.pickling import VERSION, check_version, pack, unpack
from fdcore.modelling.language.printing import abridged
from fdcore.modelling.language.tasks import Task, Tasks
from fdcore.modelling.lowering._roster import Roster
from fdcore.modelling.lowering.scope import Scope
from fdcore.modelling.lowering.statements import Lowering, constraints_in
from fdcore.modelling.lowering.task_making import TaskMaker
from fdcore.modelling.queries.asking import Keywords
from fdcore.modelling.store import Store
from fdcore.problem.flat import Problem
from fdcore.problem.query import Phase

V = TypeVar("V", bound=IntVar)
Shape = int | Sequence[int]
_BOOLEAN = ((0, 1),)


class Model(Goals):
    """Variables, constraints and an objective. It can be changed and solved again at any time."""

    __module__ = "fdcore"

    def __init__(self) -> None:
        self._begin(Lowering(Problem(), Scope()))
        self._begin_goals()
        self._phases = ()

    def _begin(self, lowering: Lowering) -> None:
        let_products_defer()
        self._origin = os.urandom(16)
        self._lowering = lowering
        self._roster = Roster(lowering.problem, lowering.scope, self._origin)
        self._task_maker = TaskMaker(lowering, self._roster)
        lowering.scope.admit(self._origin)

    def int_var(
        self,
        low: int | None = None,
        high: int | None = None,
        name: str | None = None,
        *,
        values: Iterable[int] | None = None,
    ) -> IntVar:
        """A variable over `low..high`, both ends included, or over `values`."""
        if type(low) is int is type(high) and name is None and values is None:
            return self._roster.unnamed(IntVar, low, high)
        if type(low) is int is type(high) and type(name) is str and values is None:
            return self._roster.named(IntVar, low, high, name)
        return self._declare_one(IntVar, declared_ranges(low, high, values, name), name)

    def bool_var(self, name: str | None = None) -> BoolVar:
        """A variable that is true or false, and counts as 1 or 0."""
        if name is None:
            return self._roster.unnamed(BoolVar, 0, 1)
        checked_name(name)
        return self._roster.named(BoolVar, 0, 1, name)

    def int_vars(
        self,
        shape: Shape,
        low: Any = None,
        high: Any = None,
        name: str | None = None,
        *,
        values: Iterable[int] | None = None,
    ) -> Array:
        """An array of variables. `low` and `high` are integers, or arrays that fit the shape."""
        sizes = _sizes(shape)
        if not is_collection(low) and not is_collection(high):
            made = self._declare(IntVar, sizes, declared_ranges(low, high, values, name), name)
            return new_array(shaped(made, sizes))
        ends = items_of(low, "low"), items_of(high, "high")
        labels = paired([labels_of(low), labels_of(high)], "low and high")
        try:
            lows, highs = (np.broadcast_to(end, sizes).flat for end in ends)
        except ValueError:
            raise ModelError(f"low and high must broadcast to the shape {sizes}") from None
        domains = [declared_ranges(a, b, values, name) for a, b in zip(lows, highs, strict=True)]
        first = len(self._lowering.problem.lower)
        made = [self._declare_one(IntVar, ranges, name) for ranges in domains]
        for variable in made if name is not None else ():
            variable._declaration = variable._declaration._replace(first=first, shape=sizes)
        return new_array(shaped(made, sizes), labels)

    def bool_vars(self, shape: Shape, name: str | None = None) -> Array:
        """An array of Boolean variables."""
        sizes = _sizes(shape)
        return new_array(shaped(self._declare(BoolVar, sizes, _BOOLEAN, name), sizes))

    def choice(self, options: Iterable[Hashable], name: str | None = None) -> Choice:
        """A variable over any distinct hashable values, or over the members of an Enum."""
        return self._choices((), options_from(options), name)[0]

    def choices(
        self, shape: Shape, options: Iterable[Hashable], name: str | None = None
    ) -> Choices:
        """An array of choices that have the same options."""
        sizes = _sizes(shape)
        return Choices(shaped(self._choices(sizes, options_from(options), name), sizes))

    def _choices(self, shape: tuple[int, ...], options: Options, name: str | None) -> list[Choice]:
        indexes = self._declare(IntVar, shape, ((0, len(options) - 1),), name, options)
        return [Choice(index, options) for index in indexes]

    def task(
        self, duration: Any, *, within: Any, optional: Any = False, name: str | None = None
    ) -> Task:
        """A task that starts and ends `within=(earliest, latest)`.

        The duration is a constant, an expression, or a pair (least, most). `optional` is True, or
        a Boolean that says whether the task is present.
        """
        return self._task_maker.one(duration, within, optional, name)

    def tasks(
        self,
        durations: Any,
        *,
        within: Any,
        optional: Any = False,
        longest: Any = None,
        name: str | None = None,
    ) -> Tasks:
        """An array of tasks, shaped like the durations. The other arguments may hold arrays.

        With `longest`, each duration can be anything from the one given up to that.
        """
        return self._task_maker.many(durations, longest, within, optional, name)

    def _declare_one(self, sort: type[V], ranges: Ranges, name: str | None) -> V:
        if name is None and len(ranges) == 1:
            return self._roster.unnamed(sort, *ranges[0])
        problem = self._lowering.problem
        flat = len(problem.lower)
        declaration = Declaration(self._origin, flat, (), checked_name(name), ranges)
        if len(ranges) > 1:
            problem.ranges[flat] = ranges
        return self._roster.enrol(sort, declaration, ranges[0][0], ranges[-1][1])

    def _declare(
        self,
        sort: type[V],
        shape: tuple[int, ...],
        ranges: Ranges,
        name: str | None,
        options: Options | None = None,
    ) -> list[V]:
        problem = self._lowering.problem
        first, count = len(problem.lower), prod(shape)
        declaration = Declaration(self._origin, first, shape, checked_name(name), ranges, options)
        if len(ranges) > 1:
            problem.ranges.update(dict.fromkeys(range(first, first + count), ranges))
        enrol, low, high = self._roster.enrol, ranges[0][0], ranges[-1][1]
        with allocating(count):
            return [enrol(sort, declaration, low, high) for _ in range(count)]

    def add(self, *constraints: Any, name: str | None = None) -> None:
        """Add constraints, or arrays or iterables of them. After an error none has been added.

        The name appears in explanations and errors.
        """
        lowering = self._lowering
        only = constraints[0] if name is None and len(constraints) == 1 else None
        if lowering.state_plain(only):
            return
        if type(only) is GeneratorType:
            stated: Sequence[Any] = lowering.drain(only)
        elif name is None and Pending in map(type, constraints):
            stated = lowering.drain(streamed(constraints))
        else:
            stated = constraints_in(constraints)
        mark, flat_mark = lowering.mark(), lowering.problem.mark()
        try:
            lowering.state(stated, name)
        except BaseException:
            lowering.forget(mark)
            lowering.problem.truncate(flat_mark)
            raise

    def store(self, **options: Unpack[Keywords]) -> Store:
        """A propagated, incremental store of the model as it is now."""
        lowering = self._lowering.copy()
        lowering.parent = self._origin
        return Store(lowering, self._objective, self._phases, options)

    def copy(self) -> Self:
        """A model with the same variables, constraints and objective, to change on its own."""
        return self._with(self._lowering.copy(), self._phases)

    def _with(self, lowering: Lowering, phases: Sequence[Phase]) -> Self:
        other = object.__new__(type(self))
        vars(other).update(vars(self))
        other._begin(lowering)
        other._phases = phases
        return other

    __copy__ = copy

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        other = memo[id(self)] = self.copy()
        vars(other).update(copy.deepcopy(self._attributes(), memo))
        return other

    def _attributes(self) -> dict[str, Any]:
        """What a subclass or the user has put on the model."""
        ours = ("_origin", "_lowering", "_roster", "_task_maker", "_phases", *self._GOAL_FIELDS)
        return {name: value for name, value in vars(self).items() if name not in ours}

    def __getstate__(self) -> dict[str, Any]:
        lowering = self._lowering
        problem, scope = lowering.problem, lowering.scope
        goals, goal_fields = self._goal_state()
        return {
            "version": VERSION,
            "variables": scope.variables,
            "limits": scope.limits_at(len(problem.lower)),
            "expressions": pack([*lowering.stated(), *goals]),
            **goal_fields,
            "starts": lowering.first_flat_constraints(),
            "problem": (problem.lower, problem.upper, problem.ranges, list(problem.constraints)),
            "phases": [(p.variables, p.select, p.branch, p.sticky) for p in self._phases],
            "attributes": self._attributes(),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_version(state["version"])
        problem, scope = Problem(), Scope()
        problem.lower, problem.upper, problem.ranges, problem.constraints = state["problem"]
        scope.variables, scope.limits = state["variables"], state["limits"]
        scope.ids = [variable._data for variable in scope.variables]
        lowering = Lowering(problem, scope)
        lowering.statements = unpack(state["expressions"])
        lowering.starts = array("q", state["starts"])
        self._restore_goals(lowering.statements, state)
        self._phases = [Phase(*fields) for fields in state["phases"]]
        self._begin(lowering)
        vars(self).update(state["attributes"])

    def __repr__(self) -> str:
        return f"Model({', '.join([self._lowering.summary(), *self._goal_lines()])})"

    def __str__(self) -> str:
        variables = [
            "..." if x is ... else f"{x.name} in {_declared(x._declaration)}"
            for x in abridged(self._lowering.scope.variables)
        ]
        constraints = ["..." if c is ... else repr(c) for c in self._lowering.abridged()]
        return "\n  ".join(
            [f"Model({self._lowering.summary()})", *variables, *constraints, *self._goal_lines()]
        )


def _declared(declaration: Declaration) -> str:
    if declaration.options is None:
        return str(Domain(declaration.ranges))
    return f"[{', '.join('...' if v is ... else repr(v) for v in abridged(declaration.options))}]"


def _sizes(shape: Any) -> tuple[int, ...]:
    sizes = tuple(at_least(n, 0, "a size") for n in (shape if is_collection(shape) else [shape]))
    if not sizes:
        raise ModelError("an array needs at least one dimension: make one variable with int_var")
    return sizes
