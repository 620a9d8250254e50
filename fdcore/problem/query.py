"""What a front end asks of the search, as plain data over flat variables."""

from __future__ import annotations

from fdcore.problem.options import check_choice

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Mapping, Sequence
    from typing import Any

    from fdcore.domain import Domain

    DomainOf = Callable[[int], Domain]
    # Given the unfixed variables and a way to read domains, return the one to branch on.
    Selector = Callable[[list[int], DomainOf], int]
    # Return the first branch, as a relation ("==", "!=", "<=" or ">=") and a value.
    Brancher = Callable[[int, DomainOf], tuple[str, int]]

SELECTIONS = (
    "input_order", "first_fail", "anti_first_fail", "smallest", "largest", "occurrence",
    "most_constrained", "max_regret", "dom_w_deg", "impact", "random", "constrainedness",
)  # fmt: skip
BRANCHINGS = (
    "min", "max", "middle", "median", "random", "split", "reverse_split", "split_random",
    "interval", "outdomain_min", "outdomain_max", "outdomain_median", "outdomain_random",
)  # fmt: skip
RESTARTS = ("none", "constant", "linear", "luby", "geometric")


class Phase:
    """Branch on these variables until all are fixed. `sticky` stays on one until it is."""

    def __init__(
        self,
        variables: Sequence[int],
        select: str | Selector = "input_order",
        branch: str | Brancher = "min",
        sticky: bool = False,
    ) -> None:
        if not callable(select):
            check_choice("select", select, SELECTIONS)
        if not callable(branch):
            check_choice("branch", branch, BRANCHINGS)
        self.variables = variables
        self.select = select
        self.branch = branch
        self.sticky = sticky


class Restarts:
    """Restart after `scale` failures times the next term of the sequence `kind`."""

    def __init__(self, kind: str, scale: int = 100, base: float = 1.5) -> None:
        check_choice("restarts", kind, RESTARTS)
        self.kind = kind
        self.scale = scale
        self.base = base


class Neighbourhood:
    """Large neighbourhood search: each round keeps `percent` of the variables at their best."""

    def __init__(self, variables: Sequence[int], percent: int) -> None:
        self.variables = variables
        self.percent = percent


class Query:
    """One search.

    report:     the variables whose values make up a row of the answer.
    distinct:   enumerate, giving each assignment of these variables once. With None and no
                objective, stop at the first solution.
    objective:  the variable to minimise, or to maximise; each solution improves on the last.
    phases:     followed in turn; the default search fixes whatever they leave.
    free:       the phases are only advice, and alternate with the default search.
    binding:    not even the algebra may replace the phases.
    hint:       values to try first.
    assumptions: literals taken as true. If they leave no solution, the run names a core of them.
    limit:      stop after this many solutions.
    known_solution: for debugging, values that extend to a solution. AssertionError is raised if a
                learned clause excludes it before the search has passed it.
    """

    def __init__(
        self,
        report: Sequence[int] = (),
        *,
        distinct: Sequence[int] | None = None,
        objective: int | None = None,
        maximize: bool = False,
        phases: Sequence[Phase] = (),
        free: bool = False,
        binding: bool = True,
        restarts: Restarts | None = None,
        neighbourhood: Neighbourhood | None = None,
        hint: Mapping[int, int] | None = None,
        assumptions: Sequence[int] = (),
        limit: int | None = None,
        known_solution: Mapping[int, int] | None = None,
    ) -> None:
        self.report = report
        self.distinct = distinct
        self.objective = objective
        self.maximize = maximize
        self.phases = phases
        self.free = free
        self.binding = binding
        self.restarts = restarts
        self.neighbourhood = neighbourhood
        self.hint = hint
        self.assumptions = assumptions
        self.limit = limit
        self.known_solution = known_solution

    @property
    def is_enumerating(self) -> bool:
        return self.distinct is not None and self.objective is None

    @property
    def is_free(self) -> bool:
        """Whether the solver may choose the course of the search."""
        return self.free or not any(len(phase.variables) for phase in self.phases)

    def replace(self, **changes: Any) -> Query:
        return Query(**(vars(self) | changes))
