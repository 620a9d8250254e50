"""The constraint graph of a problem, and which variables are decisions and which follow them."""

from __future__ import annotations

from fdcore.problem.signatures import scope

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

    from fdcore.problem.flat import Constraint
    from fdcore.search.context import Context

# Kinds whose last argument is a function of the others.
_FUNCTIONS = frozenset((
    "linear_reif", "member_reif", "and", "times", "div", "mod", "floor_div", "floor_mod", "pow",
    "abs", "max", "min", "element", "var_element", "count", "n_values",
))  # fmt: skip
# Kinds that treat a variable as an amount or a time, rather than as one of several choices.
_NUMERIC = frozenset((
    "view", "linear", "linear_reif", "max", "min", "abs", "cumulative", "no_overlap",
    "no_overlap_2d", "optional_cumulative", "optional_no_overlap", "reservoir",
))  # fmt: skip
_LONG_ROW = 64


class Graph:
    """A *follower* is defined by a constraint, or only pays for what the others in it do."""

    def __init__(self, context: Context) -> None:
        problem = context.essential_problem
        self.constraints = problem.constraints
        self.lower, self.upper = lower, upper = context.lower, context.upper
        self.objective = context.objective
        self.scopes = [
            [x for x in dict.fromkeys(scope(each)) if lower[x] < upper[x]]
            for each in self.constraints
        ]
        self.uses: list[list[int]] = [[] for _ in lower]  # By variable, its constraints.
        for index, variables in enumerate(self.scopes):
            for x in variables:
                self.uses[x].append(index)
        self.followers: dict[int, list[int]] = {}  # By constraint.
        self.sources: dict[int, list[int]] = {}  # By follower, the constraints that it follows.
        self._find_definitions()
        self._find_penalties(context.terms)
        self.decisions = [x for x, uses in enumerate(self.uses) if uses and x not in self.sources]
        self.amounts = {x for x in self.decisions if self._is_amount(x)}
        self.work = 60 * (sum(map(len, self.scopes)) + 5 * len(self.scopes))

    def _follow(self, x: int, index: int) -> None:
        self.followers.setdefault(index, []).append(x)
        self.sources.setdefault(x, []).append(index)

    def _find_definitions(self) -> None:
        for index, constraint in enumerate(self.constraints):
            kind, results = constraint[0], ()
            if kind in _FUNCTIONS:
                results = (max(constraint[-1], ~constraint[-1]),)
            elif kind == "view" or kind == "bin_packing":
                results = (constraint[1],) if kind == "view" else constraint[1]
            elif kind == "global_cardinality" or kind == "inverse":
                results = constraint[3]
            for x in results:
                if x not in self.sources and self.lower[x] < self.upper[x]:
                    self._follow(x, index)
        for index, constraint in enumerate(self.constraints):
            if constraint[0] == "linear" and constraint[3] == "==":
                x = self._defined_by(constraint)
                if x is not None:
                    self._follow(x, index)

    def _defined_by(self, row: Constraint) -> int | None:
        """The objective, or else the newest amount, if it is alone on its side of the equation."""
        if self.objective in row[2]:
            return None if self.objective in self.sources else self.objective
        if not row[2]:
            return None
        x, own = max(zip(row[2], row[1], strict=True))
        if abs(own) != 1 or self.upper[x] - self.lower[x] <= 1:
            return None
        if x in self.sources and row[5] is None:
            return None
        is_one_of_a_kind = len(row[2]) > 1 and all(a == own for a in row[1])
        return None if is_one_of_a_kind else x

    def _find_penalties(self, terms: Sequence[tuple[int, int]]) -> None:
        """Terms of the cost that loosen each of their constraints, with one other at most."""
        loosened: dict[int, list[int]] = {}
        for x, cost in terms:
            if x not in self.sources:
                own = [index for index in self.uses[x] if not self.is_cost_row(index)]
                if all(self._is_loosened(self.constraints[index], x, cost) for index in own):
                    loosened[x] = own
        crowding: dict[int, int] = {}
        for own in loosened.values():
            for index in own:
                crowding[index] = crowding.get(index, 0) + 1
        for x, own in loosened.items():
            if all(crowding[each] < min(3, len(self.scopes[each])) for each in own):
                for index in own:
                    self._follow(x, index)

    def is_cost_row(self, index: int) -> bool:
        return self.objective in self.followers.get(index, ())

    def _is_loosened(self, constraint: Constraint, x: int, cost: int) -> bool:
        literal = x if cost > 0 else ~x
        if constraint[0] == "clause":
            return literal in constraint[1]
        if constraint[0] != "linear":
            return False
        if constraint[5] == ~literal:
            return True
        # To keep this linear, only the ends of a long row are read: such a term stands there.
        variables = constraint[2]
        if len(variables) > _LONG_ROW and x not in (variables[0], variables[-1]):
            return False
        if constraint[3] != "<=" or x not in variables:
            return False
        return bool(constraint[1][variables.index(x)] * cost < 0)

    def _is_amount(self, x: int) -> bool:
        if self.upper[x] - self.lower[x] <= 1:
            return False
        for index in self.uses[x]:
            constraint = self.constraints[index]
            if constraint[0] not in _NUMERIC:
                return False
            if constraint[0].startswith("linear") and (
                constraint[3] == "!=" or (constraint[0] == "linear_reif" and constraint[3] == "==")
            ):
                return False
        return True

    def closure(self, chosen: Iterable[int], frees_amounts: bool) -> tuple[list[int], list[int]]:
        """The chosen variables with their followers, and the constraints that any of them is in.

        With `frees_amounts`, also the amounts that those constraints lead to.
        """
        free = dict.fromkeys(chosen)
        if self.objective is not None:
            free[self.objective] = None
        queue, touched = list(free), {}
        for x in queue:
            for index in self.uses[x]:
                if index in touched:
                    continue
                touched[index] = None
                more = self.followers.get(index, ())
                if frees_amounts and not self.is_cost_row(index):
                    more = (*more, *self.amounts.intersection(self.scopes[index]))
                for y in more:
                    if y not in free:
                        free[y] = None
                        queue.append(y)
        return queue, list(touched)
