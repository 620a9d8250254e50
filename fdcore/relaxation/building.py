"""Which module relaxes each kind of flat constraint. A kind that is not named gives no rows."""

from __future__ import annotations

from fdcore.relaxation._linear import name_atoms

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator, Sequence

    from fdcore.problem.flat import Constraint
    from fdcore.relaxation._builder import Builder

_KINDS_BY_MODULE = {
    "_linear": ("linear", "linear_reif", "clause", "and", "xor", "member", "member_reif"),
}
_MODULES = {kind: module for module, kinds in _KINDS_BY_MODULE.items() for kind in kinds}
_CONSTRAINTS_PER_SLICE = 2000
_WORK_PER_CONSTRAINT = 40


def build(builder: Builder, constraints: Sequence[Constraint]) -> Iterator[int]:
    """State the rows of these constraints. Between slices, yields the work done in Python."""
    others: list[Constraint] = []
    for first in range(0, len(constraints), _CONSTRAINTS_PER_SLICE):
        others += name_atoms(builder, constraints[first : first + _CONSTRAINTS_PER_SLICE])
        yield 0
    relaxers: dict[str, Callable[..., None]] = {}
    for kind, *arguments in others:
        if kind in _MODULES:
            if kind not in relaxers:
                name = f"relax_{kind}"
                module = __import__(f"fdcore.relaxation.{_MODULES[kind]}", fromlist=[name])
                relaxers[kind] = getattr(module, name)
            relaxers[kind](builder, *arguments)
            yield _WORK_PER_CONSTRAINT
    builder.finish()
