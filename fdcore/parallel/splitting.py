"""Cut a search into disjoint parts that together cover it.

A *part* is a tuple of cuts `(variable, sign, bound)`, each meaning sign * variable <= bound.
An enumeration is cut on its `distinct` variables alone, so no row can come from two parts.
"""

from __future__ import annotations

from itertools import islice
from math import prod
from time import monotonic

from fdcore.parallel.crew import SLICE_SECONDS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from fdcore.domain import Domain
    from fdcore.parallel.job import Job
    from fdcore.store.flat_store import FlatStore

    Part = tuple[tuple[int, int, int], ...]

_CANDIDATES = 64  # Domains are read in Python, so only this many are compared for a cut.
_DOWNWARD = ("max", "reverse_split", "outdomain_min")
_RANKS: dict[object, Callable[[Domain], int]] = {
    "input_order": lambda domain: 0,
    "first_fail": lambda domain: domain.size,
    "anti_first_fail": lambda domain: -domain.size,
    "smallest": lambda domain: domain.min,
    "largest": lambda domain: -domain.max,
}


class Splitter:
    """Narrows a store to one part at a time. Propagation gives up once `must_stop()` holds."""

    def __init__(self, job: Job, store: FlatStore, must_stop: Callable[[], bool]) -> None:
        self.store = store
        self._must_stop = must_stop
        self._groups = _groups(job)
        self._owes_ordering = not job.query.phases

    def settle(self) -> bool:
        """Propagate, and return whether that ended in a fixpoint or a failure."""
        store = self.store
        while store.sync(monotonic() + SLICE_SECONDS) and not store.is_settled:
            if self._must_stop():
                return False
        return True

    def enter(self, part: Part) -> None:
        """Add the cuts under a push, which the caller pops. The store must be settled."""
        self.store.push()
        for variable, sign, bound in part:
            self.store.problem.add("linear", (sign,), (variable,), "<=", bound, None)

    def bisect(self, part: Part) -> list[Part]:
        """Two halves in the order of search; none if the part fails; itself if it has no cut."""
        if self._owes_ordering:
            self._owes_ordering = False
            variables, select, branch = self._groups[0]
            self._groups[0] = self._by_impact(variables), select, branch
        self.enter(part)
        try:
            if not self.settle():
                return [part]
            return self._halves(part) if self.store.consistent else []
        finally:
            self.store.pop()

    def divide(self, part: Part, wanted: int, seconds: float) -> list[Part]:
        """Bisect level by level, until there are `wanted` parts or `seconds` have passed."""
        until = monotonic() + seconds
        parts = self.bisect(part)
        while len(parts) < wanted:
            finer = []
            for coarse in parts:
                finer += self.bisect(coarse) if monotonic() < until else [coarse]
            if finer == parts:
                break
            parts = finer
        return parts

    def _by_impact(self, variables: Sequence[int]) -> list[int]:
        """First those whose middle value prunes most. It stands in for the search's own weights."""
        store, probed = self.store, variables[:_CANDIDATES]
        left: dict[int, int] = {}
        until = monotonic() + SLICE_SECONDS
        for variable in probed if store.consistent else ():
            domain = store.domain(variable)
            middle = (domain.min + domain.max) // 2
            self.enter(((variable, 1, middle), (variable, -1, -middle)))
            try:
                if store.sync(until) and store.is_settled:
                    left[variable] = prod(store.domain(other).size for other in probed)
            finally:
                store.pop()
            if monotonic() >= until:
                break
        return [*sorted(left, key=left.__getitem__), *(x for x in variables if x not in left)]

    def _halves(self, part: Part) -> list[Part]:
        for variables, select, branch in self._groups:
            domains = ((variable, self.store.domain(variable)) for variable in variables)
            unfixed = (pair for pair in domains if pair[1].min < pair[1].max)
            candidates = list(islice(unfixed, 1 if select == "input_order" else _CANDIDATES))
            if candidates:
                rank = _RANKS[select]
                variable, domain = min(candidates, key=lambda pair: rank(pair[1]))
                middle = (domain.min + domain.max) // 2
                halves = [(*part, (variable, 1, middle)), (*part, (variable, -1, -middle - 1))]
                return halves[::-1] if branch in _DOWNWARD else halves
        return [part]


def _groups(job: Job) -> list[tuple[Sequence[int], str, object]]:
    """The variables to cut on, group after group, each with its selection and branching."""
    query = job.query
    rest: list[Sequence[int]]
    if job.enumerates:
        rest = [query.distinct or ()]
    else:
        decisions = [variable for variable in query.report if variable != query.objective]
        rest = [decisions, range(len(job.problem.lower))]
    # A cut on an assumption would put it in the core, needed or not.
    assumed = {max(literal, ~literal) for literal in query.assumptions}
    rest = [[variable for variable in group if variable not in assumed] for group in rest]
    allowed = set(rest[-1])
    groups: list[tuple[Sequence[int], str, object]] = []
    for phase in query.phases:
        # A heuristic that needs the state of a search is stood in for by the smallest domain.
        select = phase.select if isinstance(phase.select, str) else ""
        variables = [variable for variable in phase.variables if variable in allowed]
        groups.append((variables, select if select in _RANKS else "first_fail", phase.branch))
    return groups + [(variables, "first_fail", "min") for variables in rest]
