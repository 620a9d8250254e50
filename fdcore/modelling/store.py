"""The constraint store: domains that are always propagated, and changes that can be undone."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any, NoReturn

from fdcore.errors import ModelError
from fdcore.modelling.goals import Goals
from fdcore.modelling.language.expression import IntVar
from fdcore.modelling.lowering.statements import Lowering, constraints_in
from fdcore.modelling.queries.asking import Asking, Keywords, flat_ids, options_of
from fdcore.modelling.queries.domains import arranged
from fdcore.modelling.queries.limits import Limits
from fdcore.modelling.queries.objectives import Goal
from fdcore.modelling.queries.results import BinaryConstraint, Block
from fdcore.modelling.queries.selection import Selection
from fdcore.modelling.queries.workspace import Workspace
from fdcore.problem.query import Phase
from fdcore.statistics import Statistics

_SHAPING_OPTIONS = ("bounds", "functional", "algebra", "consistency")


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
        self._lowering = lowering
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
        if self._is_busy:
            raise _busy()
        workspace, is_just_pushed = self._workspace, self._is_just_pushed
        if not is_just_pushed:
            workspace.push()
        try:
            self._is_busy = True
            is_plain = len(stated) == 1 and name is None and self._is_unlimited
            if is_plain and self._lowering.state_unary(stated[0]):
                is_consistent = workspace.flat_store.sync_unary()
            else:
                self._lowering.state(stated, name)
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
        if self._is_busy:
            raise _busy()
        self._workspace.push()
        self._pushed.append((self._is_consistent, self._objective))
        self._is_just_pushed = True

    def pop(self) -> None:
        """Undo everything since the latest `push`, failure, constraints and goals included."""
        if self._is_busy:
            raise _busy()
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
        with self._borrowed():
            ids = flat_ids(lowering, selection)
            self._workspace.settle(Limits(self._options))
            return arranged(selection, [flat_store.domain(flat) for flat in ids])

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
        return [
            BinaryConstraint(
                self._lowering.statement_behind(index), kind, (variables[x], variables[y])
            )
            for index, (kind, x, y) in sorted(classes.items())
            if x in variables and y in variables
        ]

    @contextmanager
    def _borrowed(self) -> Iterator[None]:
        """Lend the workspace out, and get it back as it was."""
        if self._is_busy:
            raise _busy()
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
        if self._is_busy:
            raise _busy()
        return super()._detached(self._keywords | keywords)

    @contextmanager
    def _asking(self, keywords: Keywords) -> Iterator[Asking]:
        keywords = self._keywords | keywords
        options = options_of(keywords)
        if any(getattr(options, name) != getattr(self._options, name) for name in _SHAPING_OPTIONS):
            with super()._asking(keywords) as asking:
                yield asking
        else:
            asking = Asking(self._workspace, keywords, options, self._phases)
            with self._borrowed(), asking:
                yield asking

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


def _busy() -> ModelError:
    return ModelError("the store is in use: a callback or another thread cannot change or query it")
