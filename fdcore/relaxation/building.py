"""From the flat constraints of a store to its relaxation."""

from __future__ import annotations

from fdcore.relaxation._builder import Builder
from fdcore.relaxation._linear import name_atoms
from fdcore.relaxation._relaxation import Relaxation
from fdcore.relaxation.families import LATE_KINDS, MODULES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator, Sequence

    from fdcore.problem.flat import Constraint
    from fdcore.store.flat_store import FlatStore

_CONSTRAINTS_PER_SLICE = 2000
_WORK_PER_CONSTRAINT = 40


def build(builder: Builder, constraints: Sequence[Constraint]) -> Iterator[int]:
    """State the rows of these constraints. Between slices, yields the work done in Python."""
    others: list[Constraint] = []
    for first in range(0, len(constraints), _CONSTRAINTS_PER_SLICE):
        others += name_atoms(builder, constraints[first : first + _CONSTRAINTS_PER_SLICE])
        yield 0
    relaxers: dict[str, Callable[..., None]] = {}
    others.sort(key=lambda each: each[0] in LATE_KINDS)
    for kind, *arguments in others:
        if kind in MODULES:
            if kind not in relaxers:
                name = f"relax_{kind}"
                module = __import__(f"fdcore.relaxation.{MODULES[kind]}", fromlist=[name])
                relaxers[kind] = getattr(module, name)
            relaxers[kind](builder, *arguments)
            yield _WORK_PER_CONSTRAINT
    builder.finish()


def relax(store: FlatStore, objective: int | None = None, sign: int = 1) -> Relaxation:
    """The relaxation of a consistent store that is at a fixpoint. It minimises sign * objective.

    `strengthen` then solves and cuts, and `attach` makes it a propagator until the next pop.
    """
    builder = Builder(store.kernel)
    for _ in build(builder, store.problem.constraints):
        pass
    return Relaxation(builder, objective, sign)
