"""Refutes what a search would have to refute value by value, over wide domains."""

from __future__ import annotations

from fdcore.problem.signatures import scope
from fdcore.store.cases import Cases

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Collection

    from fdcore.store.flat_store import FlatStore

_EFFORT = 10_000  # In terms, of about 10 microseconds each.
_MOST_CONSTRAINTS = 100


def is_refuted(store: FlatStore, wide: Collection[int], deadline: float | None) -> bool:
    """Whether no way to settle the choices among these variables leaves their rows a solution."""
    near = [each for each in store.problem.constraints if any(x in wide for x in scope(each))]
    if len(near) > _MOST_CONSTRAINTS:
        return False
    cases = Cases(store.kernel)
    for constraint in near:
        cases.add(constraint)
    return bool(cases.choices or cases.congruences) and cases.is_refuted(_EFFORT, deadline)
