"""What queries return."""

from __future__ import annotations

import enum
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, Self, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from fdcore.errors import ModelError
from fdcore.modelling.language._shortcuts import values_of
from fdcore.modelling.language.arrays import Array
from fdcore.modelling.language.choices import Choice
from fdcore.modelling.language.evaluation import evaluate
from fdcore.modelling.language.expression import Constraint, Expression, IntVar
from fdcore.modelling.language.foreign import is_pandas
from fdcore.modelling.language.grids import shaped
from fdcore.modelling.language.pickling import VERSION, check_version, pack, unpack
from fdcore.modelling.language.printing import abridged
from fdcore.modelling.lowering.scope import Layout
from fdcore.modelling.queries import display
from fdcore.modelling.queries.domains import ChoiceDomain as ChoiceDomain
from fdcore.modelling.queries.domains import Domains as Domains
from fdcore.modelling.queries.objectives import Goal
from fdcore.modelling.queries.selection import SYMBOLS, Selection, written
from fdcore.modelling.queries.selection import Placement as Placement
from fdcore.statistics import Statistics

S = TypeVar("S", bound="Solution")


class Status(enum.Enum):
    """How a search ended."""

    __module__ = "fdcore"

    OPTIMAL = "optimal"  # No solution is better than this one.
    SATISFIED = "satisfied"  # A solution. With an objective, it is not proven to be the best.
    INFEASIBLE = "infeasible"  # There is no solution.
    UNKNOWN = "unknown"  # The time limit or `stop` came first.

    def __repr__(self) -> str:
        return f"Status.{self.name}"


class Solution:
    """A value for each variable.

    Index it by an expression, a choice or a task, or by an array, a dict or pandas data of them.
    """

    __module__ = "fdcore"
    __slots__ = ("_layout", "_values")

    def __init__(self, layout: Layout, values: list[int] | None) -> None:
        self._layout = layout
        self._values = values

    @overload
    def __getitem__(self, key: Expression | int) -> int: ...
    @overload
    def __getitem__(self, key: Array | Sequence[Any] | NDArray[Any]) -> NDArray[Any]: ...
    @overload
    def __getitem__(self, key: Any) -> Any: ...
    def __getitem__(self, key: Any) -> Any:
        values = self._found()
        if isinstance(key, IntVar):
            return values[self._layout.position(key)]
        if type(key) is list and (plain := self._values_of(key)) is not None:
            return plain
        if isinstance(key, Mapping):
            return self._read_mapping(key)
        if is_pandas(key):
            return self._read_series(key) if key.ndim == 1 else key.apply(self._read_series)
        selection = Selection(key, "what is read")
        if selection.shape and (plain := self._values_of(selection.cells)) is not None:
            return plain.reshape(selection.shape)
        found = self._read(selection)
        if not selection.shape:
            return _scalar(selection.cells[0], found[0])
        sorts = set(map(type, found))
        if selection.is_plain and (float in sorts or sorts <= {int, bool}):
            with suppress(OverflowError):
                return np.array(found, float if float in sorts else np.int64).reshape(
                    selection.shape
                )
        return shaped(found, selection.shape)

    def _read(self, selection: Selection) -> list[Any]:
        operands = selection.operands
        if (plain := self._values_of(operands)) is not None:
            return selection.values(plain.tolist())
        numbers = self._evaluate(operands)
        if None in numbers:
            raise ModelError(f"`{operands[numbers.index(None)]}` is undefined in this solution")
        return selection.values(numbers)

    def _read_mapping(self, mapping: Mapping[Any, Any]) -> dict[Any, Any]:
        cells = list(mapping.values())
        if all(isinstance(cell, SYMBOLS) for cell in cells):
            return dict(
                zip(mapping, map(_scalar, cells, self._read(Selection(cells))), strict=True)
            )
        return {key: self[cell] for key, cell in mapping.items()}

    def _read_series(self, series: Any) -> Any:
        """Cells of plain data stay as they are, so that a frame can mix them with expressions."""
        if series.dtype != object:
            return series.copy()
        cells = series.to_numpy(copy=True)
        places = [place for place, cell in enumerate(cells) if isinstance(cell, SYMBOLS)]
        cells[places] = shaped(self._read(Selection(cells[places].tolist())), (len(places),))
        return type(series)(cells, series.index, object, series.name).infer_objects()

    def _evaluate(self, items: Sequence[Any]) -> list[Any]:
        values, position = self._values or (), self._layout.position
        return evaluate(items, lambda variable: values[position(variable)])

    def _values_of(self, items: list[Any]) -> NDArray[np.int64] | None:
        """A shortcut for items that are all plain variables."""
        cells = values_of(self._layout.limits, self._layout.positions, self._found(), items)
        return None if cells is None else np.frombuffer(cells, np.int64).copy()

    def _found(self) -> list[int]:
        assert self._values is not None
        return self._values

    def __contains__(self, variable: object) -> bool:
        """Whether it has a value for this variable."""
        if type(variable) is Choice:
            variable = variable.index
        if self._values is None or not isinstance(variable, IntVar):
            return False
        try:
            self._layout.position(variable)
        except ModelError:
            return False
        return True

    __iter__ = None  # Python would otherwise iterate for ever, through self[0], self[1], ...

    def __bool__(self) -> bool:
        return self._values is not None

    def _assignments(self) -> list[str]:
        values, sample = self._values or (), self._layout.sample
        shown = [f"{x.name}={self[x]!r}" for x in written(sample)] if values else []
        return shown + ["..."] * (len(values) > len(sample))

    def __repr__(self) -> str:
        return f"Solution({', '.join(self._assignments())})"

    def _repr_html_(self) -> str:
        return display.table("Solution", [("values", self._assignments())])

    def __getstate__(self) -> dict[str, Any]:
        layout = self._layout
        ids = range(len(self._values or ())) if layout.positions is None else list(layout.positions)
        parts = (layout.limits, layout.adopted, ids, layout.sample)
        return {"version": VERSION, "layout": parts, "values": self._values}

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_version(state["version"])
        self._layout, self._values = Layout(*state["layout"]), state["values"]


def _scalar(cell: Any, value: Any) -> Any:
    return bool(value) if isinstance(cell, Constraint) and not isinstance(cell, IntVar) else value


class Result(Solution):
    """The outcome of `solve`. It is true if it holds a solution."""

    __module__ = "fdcore"
    _FIELDS = (
        "bound", "bound_history", "core", "history", "interrupted", "objective", "objectives",
        "seconds", "stats", "status",
    )  # fmt: skip
    __slots__ = (*_FIELDS, "_broken", "_goal")

    def __init__(self, layout: Layout, goal: Goal) -> None:
        super().__init__(layout, None)
        self._goal = Goal(chain=goal.chain)  # It holds on to no objective.
        self._broken: list[Constraint] | None = None
        self.status = Status.UNKNOWN
        self.objectives: tuple[Any, ...] = ()  # In order of rank.
        self.objective: Any = None  # The first of them: an int, a float or a Fraction.
        self.bound: Any = None  # No solution has a better objective than this.
        self.history: list[tuple[float, Any]] = []  # Seconds and objective, at each improvement.
        self.bound_history: list[tuple[float, Any]] = []  # The same for the bound.
        self.core: list[Any] | None = None  # If infeasible: assumptions that are enough for that.
        self.interrupted = False  # Ctrl-C ended the search.
        self.seconds = 0.0  # From the call until this result.
        self.stats = Statistics()

    @property
    def gap(self) -> float | None:
        """How far the bound is from the objective, as a share of the objective."""
        return gap_between(self.objective, self.bound)

    @property
    def broken(self) -> list[Constraint]:
        """The preferred constraints that the solution breaks, in the order of their adding."""
        if self._broken is None:
            wishes = [item for item, _ in self._goal.preferences()] if self else []
            self._broken = [
                item
                for item, holds in zip(wishes, self._evaluate(wishes), strict=True)
                if not holds
            ]
        return self._broken

    def _found(self) -> list[int]:
        if self._values is None:
            raise ModelError(
                f"there is no solution to read, because the status is {self.status.name}: "
                "test `if result:` first"
            )
        return self._values

    def _figures(self) -> dict[str, str]:
        figures = {}
        if len(self.objectives) > 1:
            figures["objectives"] = f"({', '.join(map(display.number, self.objectives))})"
        elif self.objective is not None:
            figures["objective"] = display.number(self.objective)
        if self.bound not in (None, self.objective) and self.status is not Status.OPTIMAL:
            figures["bound"] = display.number(self.bound)
            if self:
                figures["gap"] = display.percentage(self.gap)
        return figures

    def __repr__(self) -> str:
        parts = [self.status.name, *(f"{name}={text}" for name, text in self._figures().items())]
        if self.broken:
            parts.append(f"{len(self.broken)} broken")
        return f"Result({', '.join(parts + self._assignments())})"

    def _repr_html_(self) -> str:
        work = f"{self.seconds:.3g} s, {self.stats.nodes:,} nodes, {self.stats.failures:,} failures"
        sections = [
            *((name, [text]) for name, text in self._figures().items()),
            ("broken", _lines(self.broken)),
            ("core", _lines(self.core or [])),
            ("values", self._assignments()),
            ("search", [work]),
        ]
        return display.table(f"Result: {self.status.name}", sections)

    def __getstate__(self) -> dict[str, Any]:
        fields = {name: getattr(self, name) for name in self._FIELDS}
        plain = {"status": self.status.value, "stats": dict(vars(self.stats))}
        return super().__getstate__() | fields | plain | {"broken": pack(self.broken)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if "broken" not in state:  # Version 1.
            objectives = () if state["objective"] is None else (state["objective"],)
            later = {"bound_history": [], "broken": pack([]), "seconds": state["stats"]["time"]}
            state = state | later | {"objectives": objectives}
        for name in self._FIELDS:
            setattr(self, name, state[name])
        self._goal, self._broken = Goal(), unpack(state["broken"])
        self.status, self.stats = Status(state["status"]), Statistics()
        vars(self.stats).update(state["stats"])


def gap_between(objective: Any, bound: Any) -> float | None:
    """Their distance over the size of the objective, which counts as 1 if it is 0."""
    if objective is None or bound is None:
        return None
    return float(abs(objective - bound) / (abs(objective) or 1))


def _lines(items: Sequence[Any]) -> list[str]:
    return ["..." if item is ... else repr(item) for item in abridged(items)]


class Solutions(Iterator[S]):
    """Solutions, found as they are asked for. `is_complete` becomes true once all were given."""

    __module__ = "fdcore"

    def __init__(self, source: Generator[S, None, bool]) -> None:
        self._source = source
        self.is_complete = False

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> S:
        try:
            return next(self._source)
        except StopIteration as end:
            self.is_complete = self.is_complete or bool(end.value)
            raise StopIteration from None

    def close(self) -> None:
        """End the search now, rather than when this object is dropped."""
        self._source.close()


class Block(NamedTuple):
    """Variables that share one domain, because functional constraints tie them together."""

    origin: IntVar
    members: tuple[IntVar, ...]


class BinaryConstraint(NamedTuple):
    """How a constraint on two variables was classified."""

    constraint: Expression | None  # None for a row that a reformulation of the model made.
    kind: str  # "functional", "anti-functional", "monotonic" or "general".
    variables: tuple[IntVar, IntVar]


Block.__module__ = BinaryConstraint.__module__ = "fdcore"
