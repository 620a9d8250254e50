"""A store together with the lowering that feeds it, kept in step through push and pop."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from fdcore.errors import PostingError
from fdcore.modelling.lowering.statements import Lowering, Mark
from fdcore.modelling.queries.limits import Limits
from fdcore.problem.options import Options
from fdcore.store.flat_store import FlatStore


class Workspace:
    __slots__ = ("flat_store", "lowering", "marks")

    def __init__(self, lowering: Lowering, options: Options) -> None:
        self.lowering = lowering
        self.flat_store = FlatStore(lowering.problem, options)
        self.marks: list[Mark] = []

    def settle(self, limits: Limits) -> bool:
        """Propagate to the fixpoint, and say whether the domains are consistent."""
        flat_store = self.flat_store
        outer = flat_store.must_stop
        if limits.stop is not None:
            flat_store.must_stop = limits.is_stopped
        try:
            is_consistent = flat_store.sync(limits.deadline)
        except PostingError as error:
            raise self.lowering.refusal(error) from None
        finally:
            flat_store.must_stop = outer
        if is_consistent and not flat_store.is_settled:
            raise limits.error("propagation")
        return is_consistent

    def push(self) -> None:
        self.flat_store.push()
        self.marks.append(self.lowering.mark())

    def pop(self) -> None:
        self.flat_store.pop()
        self.lowering.forget(self.marks.pop())

    def commit(self) -> None:
        self.flat_store.commit()
        self.marks.pop()

    @property
    def has_learned(self) -> bool:
        """Whether a `pop` would lose clauses that a later search could use."""
        return self.flat_store.depth in self.flat_store.memory

    @contextmanager
    def trial(self, limits: Limits) -> Iterator[None]:
        self.settle(limits)
        self.push()
        try:
            yield
        finally:
            self.pop()
