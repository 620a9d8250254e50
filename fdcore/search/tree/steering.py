"""Steers a walk between its runs: when it restarts, and what leads it afterwards."""

from __future__ import annotations

from fdcore.search.tree._plan import EQUALS
from fdcore.search.tree.interleaving import MODEL, WEIGHTS, Turns
from fdcore.search.tree.switching import FREE_ORDER, GIVEN_ORDER, Switch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from fdcore.problem.options import Options
    from fdcore.problem.query import Query, Restarts
    from fdcore.search.neighbourhoods import Neighbourhoods
    from fdcore.search.tree._plan import Plan
    from fdcore.search.tree._tree_search import TreeSearch

    Atom = tuple[int, int, int]

NEVER = 2**62
_CHEAP_FAILURES = 10  # A solution found within this many failures came cheaply.
_CHEAP_STREAK = 64  # After this many of them in a row, the objective moves in growing strides.
_RESTART_SCALE = 100
_ROUNDS_PER_AIM = 8  # Before a solution, values aim at the longest trail of so many rounds.
_WORK_BEFORE_NEIGHBOURHOODS = 10_000_000  # Most searches that can be finished are by then.
_NEIGHBOURHOOD_FAILURES = 60


def restart_limits(kind: str, scale: int, base: float = 1.5) -> Iterator[int]:
    """The failures allowed before each restart."""
    count, term, growth = 1, 1, 1.0
    while kind != "none":
        if kind == "luby":  # Knuth's reluctant doubling.
            yield scale * term
            count, term = (count + 1, 1) if count & -count == term else (count, 2 * term)
        elif kind == "geometric":
            yield int(scale * growth)
            growth = min(growth * base, float(NEVER))
        else:
            yield scale * (count if kind == "linear" else 1)
            count += 1
    while True:
        yield NEVER


class Strategy:
    """The walk stops for `take_turn` when it has met `next_turn` dead ends."""

    def __init__(
        self,
        walk: TreeSearch,
        plan: Plan,
        first_default: int,
        query: Query,
        options: Options,
        hint: Sequence[Atom],
    ) -> None:
        self.restarts = 0
        self.best = NEVER  # Of the plan's objective, which is minimised.
        self._walk, self._plan, self._query = walk, plan, query
        self._first_default = first_default
        self._is_free = query.free or not any(len(phase.variables) for phase in query.phases)
        self._seed = options.seed
        self._first_phase = 0
        self._turns: Turns | None = None
        self._streak = self._failures_at_best = 0
        self._has_preferences = False

        self._neighbourhoods: Neighbourhoods | None = None
        self._roots: list[int] = []  # The kernel variables that they choose from.
        self._is_in_neighbourhood = False
        self._neighbourhood_credit = 0.0  # Work that neighbourhoods may still use.
        self._first_work = self._work_at_restart = self._work_at_best = walk.work

        walk.learns = options.learning is True
        self._switch = None
        if options.learning == "auto":
            walk.learns = bool(query.assumptions)  # A small core needs explanations.
            leads = self._is_free and not plan.is_enumerating
            self._switch = Switch(walk, FREE_ORDER if leads else GIVEN_ORDER)
        walk.follows_activity = first_default > 0  # On what the model's strategy leaves.
        self._limits = self._choose_limits(query.restarts)
        self._next_restart = self._limit()
        if hint:
            self._take_hint(hint)

    @property
    def next_turn(self) -> int:
        return min(self._next_restart, self._switch.next_look if self._switch else NEVER)

    def _choose_limits(self, restarts: Restarts | None) -> dict[bool, Iterator[int]]:
        """By whether the walk learns. Without clauses, each restart throws more work away."""
        if restarts is not None:
            given = restart_limits(restarts.kind, restarts.scale, restarts.base)
        elif not self._is_free and self._query.neighbourhood is None:
            given = restart_limits("none", 0)
        else:
            return {
                True: restart_limits("luby", _RESTART_SCALE),
                False: restart_limits("geometric", _RESTART_SCALE),
            }
        return {True: given, False: given}

    def _limit(self) -> int:
        return min(NEVER, self._walk.dead_ends + max(1, next(self._limits[self._walk.learns])))

    def _take_hint(self, hint: Sequence[Atom]) -> None:
        if self._plan.is_enumerating:
            projected = set(self._plan.roots(self._query.distinct or ()))
            hint = [atom for atom in hint if atom[0] in projected]
        for var, _, value in hint:
            self._walk.aim(var, value)
        self._walk.prefer(hint)
        self._has_preferences = bool(hint)

    def take_turn(self) -> None:
        if self._switch and self._walk.dead_ends >= self._switch.next_look:
            self._consult(self._switch)
        if self._walk.dead_ends >= self._next_restart:
            self._streak = 0
            self._start_round()

    def _consult(self, switch: Switch) -> None:
        walk = self._walk
        was_proven, was_learning = switch.is_proven, walk.learns
        switch.look()
        has_begun = walk.learns and not was_learning
        # A restart can lose ground, so only spells that keep growing may each begin with one.
        if has_begun and switch.is_growing and not self._query.restarts:
            self._next_restart = walk.dead_ends
        elif walk.floor and (switch.is_proven > was_proven or (has_begun and switch.spells == 1)):
            # Analysis stops at the floor. A mere trial is not worth the clauses that lift it.
            walk.restart(self._first_phase, True)

    def _start_round(self) -> None:
        kept = self._neighbourhood()
        self._restart(kept or ())
        self._is_in_neighbourhood = kept is not None
        if kept is not None and self._query.neighbourhood is None:
            self._next_restart = self._walk.dead_ends + _NEIGHBOURHOOD_FAILURES
        else:
            self._next_restart = self._limit()

    def _restart(self, preferences: Sequence[Atom]) -> None:
        walk = self._walk
        self.restarts += 1
        if self._is_free:
            self._turns = self._turns or Turns(walk, self._first_default > 0)
            leader = self._turns.next_leader()
            self._first_phase = 0 if leader == MODEL else self._first_default
            walk.follows_activity = leader != WEIGHTS
        if self.restarts % _ROUNDS_PER_AIM == 0:
            walk.longest_trail = 0
        walk.restart(self._first_phase, self._plan.is_enumerating or not self._has_preferences)
        if not self._plan.is_enumerating:
            walk.prefer(preferences)
            self._has_preferences = bool(preferences)

    def _neighbourhood(self) -> list[Atom] | None:
        """The values to keep in the next round, or None if it searches everywhere."""
        asked = self._query.neighbourhood
        if self.best == NEVER or not (asked or self._is_neighbourhood_due()):
            return None
        if self._neighbourhoods is None:
            from fdcore.search.neighbourhoods import Neighbourhoods

            self._neighbourhoods = Neighbourhoods(asked.percent if asked else None, self._seed)
            branched = [x for phase in self._query.phases for x in phase.variables]
            variables = asked.variables if asked else branched or self._query.report
            self._roots = list(dict.fromkeys(self._plan.roots(variables)))
        kept = self._neighbourhoods.keep(self._walk.targets_of(self._roots))
        return [(var, EQUALS, value) for var, value in kept]

    def _is_neighbourhood_due(self) -> bool:
        """In a free search they get half of the work while solutions improve, then ever less."""
        work = self._walk.work
        spent, self._work_at_restart = work - self._work_at_restart, work
        if not self._is_free or work - self._first_work < _WORK_BEFORE_NEIGHBOURHOODS:
            return False
        share = (self._work_at_best - self._first_work) / (work - self._first_work)
        self._neighbourhood_credit += -spent if self._is_in_neighbourhood else share * spent
        return self._neighbourhood_credit > 0

    def after_improvement(self) -> None:
        walk = self._walk
        gain, self.best = self.best - walk.objective, walk.objective
        is_cheap = walk.failures - self._failures_at_best <= _CHEAP_FAILURES
        self._failures_at_best, self._work_at_best = walk.failures, walk.work
        self._streak = self._streak + 1 if is_cheap else 0
        if walk.is_exhausted:
            return
        if self._streak >= _CHEAP_STREAK:
            stride = min(2 * gain, (self.best - walk.bound + 1) // 2)
            self._restart([self._plan.objective_at_most(self.best - stride)])
            self._next_restart = walk.dead_ends + _CHEAP_FAILURES * _CHEAP_STREAK
        elif self._has_preferences or self._query.neighbourhood is not None:
            self._start_round()

    def tighten(self, objective: int) -> None:
        if objective < self.best:
            self.best = objective
            self._walk.tighten(objective)
