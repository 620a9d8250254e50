"""Presolve: a flat problem in, and one that is easier to search out.

The variables keep their numbers, and new ones come after them. Every solution of the new problem
solves the old one. The converse holds too, unless the query asks for one solution or for the best:
then dual reductions and symmetry may take out all but some of those.
"""

from __future__ import annotations

from fdcore.exact.rows import Infeasible
from fdcore.exact.steps import OutOfTime
from fdcore.presolve._cliques import CliqueCover
from fdcore.presolve._dominance import DominatedRows, DualBounds, ParallelRows
from fdcore.presolve._draft import Draft
from fdcore.presolve._probing import Prober, TightCycles
from fdcore.presolve.lags import Lags, has_lags
from fdcore.presolve.rewards import name_rewarded_sums
from fdcore.presolve.symmetry import Labels, Things, breaking, find_groups
from fdcore.problem.flat import RESOURCES, Problem

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from fdcore.problem.flat import Constraint
    from fdcore.problem.options import Options
    from fdcore.problem.query import Query
    from fdcore.store.flat_store import FlatStore

    Values = dict[int, int]
    Definitions = list[tuple[int, Constraint]]  # Each subject after those that it depends on.

_TOURS = ("circuit", "subcircuit", "routes")
_MOST_DUAL_ROUNDS = 4
_TERMS_IN_DUAL_ROUNDS = 600_000  # Read by all rounds after the first.
_MOST_TERMS_FOR_SYMMETRY = 1_500_000
_WIDE = 1 << 16  # A search cannot afford to try so many values in turn.
_MOST_FOR_CASES = 2000  # Variables.
_SETTLED_SHARE = 10  # Dropping fewer rows than one in so many is not worth a new problem.


class Presolved:
    """What presolve made.

    problem, query: to search in place of the old ones.
    essential:      how many constraints come before those that only break symmetry. The domains
                    owe nothing to those.
    is_refuted:     whether it has shown that there is no solution.
    notes:          lines for the log.
    work:           what it took, in units of about 10 ns.
    """

    def __init__(self, problem: Problem, query: Query) -> None:
        self.problem, self.query = problem, query
        self.essential = len(problem.constraints)
        self.is_refuted = False
        self.notes: list[str] = []
        self.work = 0
        self._groups: Sequence[Labels | Things] = ()
        self._definitions: Definitions = []
        self._sums: Definitions = []  # Of new variables, which no group holds.

    def to_canonical(self, solution: Sequence[int]) -> list[int]:
        """From a solution of the essential constraints, one of all that costs no more."""
        if not self._groups:
            return list(solution)
        values = dict(enumerate(solution))
        self._arrange(values)
        return [values[x] for x in range(len(solution))]

    def _arrange(self, values: Values) -> None:
        for group in self._groups:
            if isinstance(group, Labels):
                group.arrange(values)
        _evaluate(self._definitions, values)
        for group in self._groups:
            if isinstance(group, Things):
                group.arrange(values)
        _evaluate(self._sums, values)


def presolve(
    store: FlatStore, query: Query, options: Options, deadline: float | None = None
) -> Presolved | None:
    """None if nothing worth having was found in time. The settled store is left as it was."""
    if not store.consistent or not store.is_settled:
        return None
    store.push()
    try:
        return _Presolver(store, query, options, deadline).run()
    except OutOfTime:
        return None
    except Infeasible:
        refuted = store.problem.copy()
        refuted.constraints = [("clause", ())]
        presolved = Presolved(refuted, query)
        presolved.is_refuted = True
        presolved.notes.append("presolve: there is no solution")
        return presolved
    finally:
        store.pop()


class _Presolver:
    def __init__(
        self, store: FlatStore, query: Query, options: Options, deadline: float | None
    ) -> None:
        self.store, self.query, self.options, self.deadline = store, query, options, deadline
        self.draft = Draft(store.problem, deadline, store.must_stop)
        self.prober = Prober(self.draft, store.kernel)
        self.hint = dict(query.hint or {})
        self.pinned = [max(literal, ~literal) for literal in query.assumptions]

    def run(self) -> Presolved | None:
        draft = self.draft
        draft.read_constraints()
        if any(constraint[0] == "lattice" for constraint in draft.others):
            return None  # Its rows and its geometry belong together.
        self.prober.read_bounds()
        self._simplify()
        groups: list[Labels | Things] = []
        definitions: Definitions = []
        if self._may_lose_solutions():
            if self.hint and len(self.hint) < draft.variable_count:
                self.hint = self.prober.implied_by(self.hint) or self.hint
            groups, definitions = self._keep_some_optimum()
        # These keep all solutions, and so all symmetry, but their budgets could hide it.
        before = dict(draft.counts)
        self.prober.probe()
        self._check_wide_domains()
        TightCycles(draft).equate()
        if draft.counts != before:
            self._simplify()
        else:
            draft.simplify()
        CliqueCover(draft).merge_at_most_ones()
        cliques = CliqueCover(draft).merge_disequations()
        DominatedRows(draft).drop()
        problem = Problem()
        draft.write(problem)
        if self.options.algebra and any(each[0].endswith("mod") for each in draft.others):
            from fdcore.presolve.remainders import combine_remainders

            if count := combine_remainders(problem):
                draft.counts["variables with combined remainders"] = count
        if has_lags(problem):
            self._add_structure(Lags(problem, self.store.must_stop))
        sums = self._name_sums(problem)
        if not groups and not self._is_worthwhile():
            return None
        presolved = Presolved(problem, self.query)
        problem.constraints += breaking(draft, groups, cliques, self.prober.empties)
        presolved._groups, presolved._definitions, presolved._sums = groups, definitions, sums
        if self.hint:
            presolved._arrange(self.hint)
            presolved.query = self.query.replace(hint=self.hint)
        presolved.notes, presolved.work = self._notes(groups), draft.work
        return presolved

    def _add_structure(self, lags: Lags) -> None:
        from fdcore.presolve.routes import implied_routes
        from fdcore.presolve.schedules import Schedules

        has_tours = any(each[0] in _TOURS for each in self.draft.others)
        if not has_tours and (routes := implied_routes(lags)):
            lags.problem.constraints.append(routes)
            self.draft.counts["arcs of routes found in rows"] = len(routes[1])
        makespan = None if self.query.maximize else self.query.objective
        self.draft.counts.update(Schedules(lags).strengthen(makespan))

    def _name_sums(self, problem: Problem) -> Definitions:
        """The methods for tours and schedules read the objective as the model has it."""
        if self.query.objective is None or problem.of_kinds((*_TOURS, *RESOURCES)):
            return []
        if sums := name_rewarded_sums(problem, self.query):
            self.draft.counts["sums that earn one reward"] = len(sums)
        return sums

    def _may_lose_solutions(self) -> bool:
        query = self.query
        return query.distinct is None and query.known_solution is None and query.is_free

    def _simplify(self) -> None:
        self.draft.simplify()
        before = sum(self.draft.counts.values())
        ParallelRows(self.draft).merge()
        if sum(self.draft.counts.values()) > before:
            self.draft.simplify()

    def _keep_some_optimum(self) -> tuple[list[Labels | Things], Definitions]:
        """Make the dual reductions. Returns the symmetry that is left, with what it needs."""
        draft, query = self.draft, self.query
        objective = None if query.objective is None else (query.objective, query.maximize)
        ceilings: list[Constraint] = []
        for _ in range(min(_MOST_DUAL_ROUNDS, 1 + _TERMS_IN_DUAL_ROUNDS // (draft.term_count + 1))):
            duals = DualBounds(draft, self.pinned, objective)
            narrowed = duals.narrow()
            if not narrowed:
                ceilings = duals.ceilings
                break
            if self.hint:
                for x in self.hint.keys() & narrowed:
                    low, high = draft.bounds(x)
                    self.hint[x] = min(max(self.hint[x], low), high)
                _evaluate(duals.flat_definitions(), self.hint)
            self._simplify()
        if draft.term_count > _MOST_TERMS_FOR_SYMMETRY:
            return [], []
        pinned = self.pinned if query.objective is None else [*self.pinned, query.objective]
        groups = find_groups(draft, pinned, ceilings)
        is_under_ceiling = ceilings and any(isinstance(group, Labels) for group in groups)
        return groups, duals.flat_definitions() if is_under_ceiling else []

    def _check_wide_domains(self) -> None:
        draft = self.draft
        if self.hint or not self.options.algebra or draft.variable_count > _MOST_FOR_CASES:
            return
        bounds = enumerate(map(draft.bounds, range(draft.variable_count)))
        if wide := {x for x, (low, high) in bounds if high - low >= _WIDE}:
            from fdcore.presolve.wide import is_refuted

            if is_refuted(self.store, wide, self.deadline):
                raise Infeasible

    def _is_worthwhile(self) -> bool:
        counts = self.draft.counts
        is_smaller = _SETTLED_SHARE * counts.get("settled rows", 0) > len(
            self.store.problem.constraints
        )
        return is_smaller or any(name != "settled rows" for name in counts)

    def _notes(self, groups: Sequence[Labels | Things]) -> list[str]:
        notes = [f"presolve: {name}: {count}" for name, count in self.draft.counts.items()]
        for kind, name in (Labels, "values"), (Things, "variables"):
            if sizes := [group.count for group in groups if isinstance(group, kind)]:
                notes.append(
                    f"presolve: groups of interchangeable {name}: {len(sizes)}, "
                    f"the largest of {max(sizes)}"
                )
        return notes


def _evaluate(definitions: Definitions, values: Values) -> None:
    """Compute each subject anew, or forget it if that needs a value that is missing."""
    for subject, constraint in definitions:
        try:
            if constraint[0] == "linear":
                terms = dict(zip(constraint[2], constraint[1], strict=True))
                sign = terms.pop(subject)
                rest = sum(coefficient * values[x] for x, coefficient in terms.items())
                values[subject] = sign * (constraint[4] - rest)
            else:
                extremum = max if constraint[0] == "max" else min
                values[subject] = extremum(values[x] for x in constraint[1])
        except KeyError:
            values.pop(subject, None)
