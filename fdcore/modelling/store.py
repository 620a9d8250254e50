"""The constraint store: domains that are always propagated, and changes that can be undone."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any, NamedTuple, NoReturn, Unpack

from fdcore.errors import ModelError
from fdcore.modelling.goals import Goals
from fdcore.modelling.language.expression import IntVar, condition
from fdcore.modelling.language.intake import listed
from fdcore.modelling.lowering.statements import Lowering, constraints_in
from fdcore.modelling.queries.asking import Asking, Keywords, options_of
from fdcore.modelling.queries.domains import arranged, check_has_domains
from fdcore.modelling.queries.limits import Limits
from fdcore.modelling.queries.objectives import Goal
from fdcore.modelling.queries.results import BinaryConstraint, Block, Result
from fdcore.modelling.queries.selection import Selection
from fdcore.modelling.queries.workspace import Workspace
from fdcore.problem.options import Options
from fdcore.problem.query import Phase
from fdcore.statistics import Statistics

_SHAPING_OPTIONS = ("bounds", "functional", "algebra", "consistency")
_HARD_FAILURES = 50
_SPARE_DEFINITIONS = 10_000


class _Size(NamedTuple):
    variables: int  # The user's.
    flat: int  # Flat variables and constraints.
    items: int  # Those, and what the lowering remembers about them.


class Store(Goals):
    """A snapshot of a model, made by `Model.store`. Its options are the defaults of its queries."""

    __module__ = "fdcore"

    def __init__(
        self,
        lowering: Lowering,
        objective: Goal,
        phases: Sequence[Phase],
        keywords: Keywords,
    ) -> None:
        self._open_push: _Size | None = None  # The size before a push that `solve` left open.
        self._hard_won: Result | None = None  # The latest solution that took some search.
        self._objective = objective
        self._phases = phases
        self._keywords = keywords
        self._options = options_of(keywords)
        self._is_unlimited = self._options.time_limit is None and self._options.stop is None
        self._workspace = Workspace(lowering, self._options)
        self._is_busy = False  # The store is at work, and may be calling the user's functions.
        self._is_consistent = self._workspace.settle(Limits(self._options))
        self._pushed: list[tuple[bool, Goal]] = []  # `consistent` and the goal at each user's push.
        self._is_just_pushed = False  # Nothing was added since, so `add` needs no push of its own.

    @property
    def consistent(self) -> bool:
        """False once propagation has failed. True does not promise a solution."""
        return self._is_consistent

    @property
    def depth(self) -> int:
        """How many pushes have not been popped."""
        return len(self._pushed)

    @property
    def stats(self) -> Statistics:
        """The work that this store has done."""
        return self._workspace.flat_store.statistics()

    def add(self, *constraints: Any, name: str | None = None) -> bool:
        """Add constraints, propagate, and return `consistent`. An error leaves no trace."""
        stated = constraints_in(constraints)
        if self._is_busy or self._open_push:
            self._reclaim()
        workspace, is_just_pushed = self._workspace, self._is_just_pushed
        if not is_just_pushed:
            workspace.push()
        try:
            self._is_busy = True
            is_plain = len(stated) == 1 and name is None and self._is_unlimited
            if is_plain and workspace.lowering.state_unary(stated[0]):
                is_consistent = workspace.flat_store.sync_unary()
            else:
                workspace.lowering.state(stated, name)
                is_consistent = workspace.settle(Limits(self._options))
        except BaseException:
            workspace.pop()
            if is_just_pushed:
                workspace.push()
            raise
        finally:
            self._is_busy = False
        if not is_just_pushed:
            workspace.commit()
        self._is_consistent, self._is_just_pushed = is_consistent, False
        return is_consistent

    def push(self) -> None:
        """Mark the state that the next `pop` returns to."""
        if self._is_busy or self._open_push:
            self._reclaim()
        self._workspace.push()
        self._pushed.append((self._is_consistent, self._objective))
        self._is_just_pushed = True

    def pop(self) -> None:
        """Undo everything since the latest `push`, failure, constraints and goals included."""
        if self._is_busy or self._open_push:
            self._reclaim()
        if not self._pushed:
            raise ModelError("pop() has no push() to return to")
        self._workspace.pop()
        self._is_consistent, self._objective = self._pushed.pop()
        self._is_just_pushed = False

    def trial(self) -> AbstractContextManager[Store]:
        """Push as a `with` block begins, and return to that state when it ends."""
        return _Trial(self)

    def domain(self, variables: Any) -> Any:
        """The Domain of an expression or a choice, or lists or a dict of them.

        Every domain is empty if the store is inconsistent.
        """
        flat_store, lowering = self._workspace.flat_store, self._lowering
        if isinstance(variables, IntVar) and lowering.has(variables):
            return flat_store.domain(variables._data)
        selection = Selection(variables)
        check_has_domains(selection)
        with self._borrowed():
            ids = list(map(lowering.variable_for, selection.integers()))
            self._workspace.settle(Limits(self._options))
            return arranged(selection, [flat_store.domain(flat) for flat in ids])

    def solve(self, *, assumptions: Any = (), **options: Unpack[Keywords]) -> Result:
        """As `Model.solve`. A call with assumptions builds on what earlier such calls found."""
        assumed = listed(assumptions, "the assumptions", condition)
        is_steered = not (self._keywords | options).keys().isdisjoint(("hint", "search"))
        if assumed and not is_steered and self._hard_won is not None:
            options["hint"] = self._hard_won
        result = super().solve(assumptions=assumed, **options)
        if assumed and result and result.stats.failures >= _HARD_FAILURES:
            self._hard_won = result
        return result

    def blocks(self) -> list[Block]:
        """The groups of two or more variables that share one domain."""
        variables = self._lowering.scope.by_id()
        found = []
        for origin, flats in self._workspace.flat_store.blocks.list_blocks():
            members = tuple(variables[flat] for flat in flats if flat in variables)
            if len(members) > 1:
                found.append(Block(variables.get(origin, members[0]), members))
        return found

    def binary_constraints(self) -> list[BinaryConstraint]:
        """How each unconditional row or table over two of the user's variables was classified."""
        variables = self._lowering.scope.by_id()
        classes = self._workspace.flat_store.blocks.classes()
        pairs = [
            (index, kind, (variables[x], variables[y]))
            for index, (kind, x, y) in sorted(classes.items())
            if x in variables and y in variables
        ]
        return [
            BinaryConstraint(self._lowering.source_of(index, pair), kind, pair)
            for index, kind, pair in pairs
        ]

    @contextmanager
    def _borrowed(self) -> Iterator[None]:
        """Lend the workspace out, and get it back as it was."""
        if self._is_busy or self._open_push:
            self._reclaim()
        self._workspace.push()
        try:
            self._is_busy = True
            yield
        finally:
            self._is_busy = False
            self._workspace.pop()

    def _rehearsal(self) -> AbstractContextManager[None]:
        return self._borrowed()

    def _detached(self, keywords: Keywords) -> Asking:
        if self._is_busy or self._open_push:
            self._reclaim()
        return super()._detached(self._keywords | keywords)

    def _is_shaped_by(self, options: Options) -> bool:
        return all(getattr(options, key) == getattr(self._options, key) for key in _SHAPING_OPTIONS)

    @contextmanager
    def _asking(self, keywords: Keywords) -> Iterator[Asking]:
        keywords = self._keywords | keywords
        options = options_of(keywords)
        if self._is_shaped_by(options):
            asking = Asking(self._workspace, keywords, options, self._phases)
            with self._borrowed(), asking:
                yield asking
        else:
            with self._detached(keywords) as asking:
                yield asking

    @contextmanager
    def _solving(self, keywords: Keywords) -> Iterator[Asking]:
        """Like `_asking`, but the next `solve` gets the clauses that this one learns.

        They may mention the definitions of its assumptions and its objective. So the push that
        holds those stays open, until the store is used for anything else.
        """
        keywords = self._keywords | keywords
        options, workspace = options_of(keywords), self._workspace
        if self._is_busy or not self._is_shaped_by(options):
            with self._detached(keywords) as asking:
                yield asking
            return
        asking, before = Asking(workspace, keywords, options, self._phases), self._open_push
        if before is None:
            before = self._size()
            workspace.push()
        is_kept = False
        try:
            self._is_busy, self._open_push = True, None
            with asking:
                yield asking
            is_kept = asking.assumes_simply and workspace.has_learned and self._is_near(before)
        finally:
            self._is_busy = False
            if not is_kept:
                workspace.pop()
            elif self._size().flat == before.flat:  # Nothing was defined.
                workspace.lowering.forget(workspace.marks[-1])
                workspace.commit()
            else:
                self._open_push = before

    def _size(self) -> _Size:
        lowering = self._workspace.lowering
        (statements, shared, variables, _), flat = lowering.mark(), sum(lowering.problem.mark())
        return _Size(variables, flat, flat + statements + shared)

    def _is_near(self, before: _Size) -> bool:
        """Whether the store has the same user's variables, and at most about twice the size."""
        variables, _, items = self._size()
        return variables == before.variables and items <= 2 * before.items + _SPARE_DEFINITIONS

    def _reclaim(self) -> None:
        """Make the store ready for anything but `solve`."""
        if self._is_busy:
            raise ModelError(
                "the store is in use: a callback or another thread cannot change or query it"
            )
        if self._open_push is not None:
            self._open_push = None
            self._workspace.pop()

    @property
    def _lowering(self) -> Lowering:  # type: ignore[override]
        if self._open_push is not None:
            self._reclaim()
        return self._workspace.lowering

    def __repr__(self) -> str:
        state = "consistent" if self._is_consistent else "failed"
        return f"Store({self._lowering.summary()}, depth {self.depth}, {state})"

    def __reduce__(self) -> NoReturn:
        raise TypeError("a store cannot be copied or pickled: copy its model, or use push and pop")


class _Trial:
    """A class, because a generator would cost as much as the push and the pop."""

    __slots__ = ("depth", "store")

    def __init__(self, store: Store) -> None:
        self.store = store

    def __enter__(self) -> Store:
        self.depth = len(self.store._pushed)
        self.store.push()
        return self.store

    def __exit__(self, *exception: object) -> None:
        while len(self.store._pushed) > self.depth:
            self.store.pop()
