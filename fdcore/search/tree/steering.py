"""Steers a tree search between its runs: when it restarts, and what leads it afterwards."""

from __future__ import annotations

from fdcore.search.tree._plan import EQUALS
from fdcore.search.tree.interleaving import ACTIVITY, MODEL, WEIGHTS, Interleaving
from fdcore.search.tree.switching import FREE_ORDER, GIVEN_ORDER, Switch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator, Sequence
    from random import Random

    from fdcore.problem.options import Options
    from fdcore.problem.query import Query, Restarts
    from fdcore.search.tree._plan import Plan
    from fdcore.search.tree._tree_search import TreeSearch

    Atom = tuple[int, int, int]

NEVER = 2**62
_CHEAP_FAILURES = 10  # A solution found within this many failures came cheaply.
_CHEAP_STREAK = 64  # After this many of them in a row, the objective moves in growing strides.
_RESTART_SCALE = 100
_FIRST_SPELL = 1000  # Nogoods.
_FIRST_LIMIT_ON_CLAUSES = 4000  # Of learned ones, where they are all that prunes.
_ROUNDS_PER_AIM = 8  # Before a solution, values aim at the longest trail of so many rounds.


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


class Steering:
    """The search stops for `visit` when it has met `next_visit` dead ends."""

    def __init__(
        self,
        tree: TreeSearch,
        plan: Plan,
        first_default: int,
        query: Query,
        options: Options,
        hint: Sequence[Atom],
    ) -> None:
        self.restarts = 0
        self.best = NEVER  # Of the plan's objective, which is minimised.
        self.at_root: Callable[[], None] | None = None  # Called after each restart.
        self.kept_values: Callable[[], Sequence[Atom]] | None = None  # Replaces the user's choice.
        self._tree, self._plan, self._query = tree, plan, query
        self._first_default = first_default
        self._is_free, self._is_clausal = query.is_free, plan.is_clausal
        self._seed = options.seed
        self._first_phase = 0
        self._interleaving: Interleaving | None = None
        self._streak = self._failures_at_best = 0
        self._has_preferences = False

        self._random: Random | None = None

        tree.learns = options.learning is True
        self._switch = None
        if options.learning == "auto":
            tree.learns = bool(query.assumptions)  # A small core needs explanations.
            leads = self._is_free and not plan.is_enumerating
            self._switch = Switch(tree, FREE_ORDER if leads else GIVEN_ORDER)
        tree.follows_activity = first_default > 0  # On what the model's strategy leaves.
        if self._is_clausal:
            tree.clause_limit = _FIRST_LIMIT_ON_CLAUSES
        self._limits = self._choose_limits(query.restarts)
        self._next_restart = self._limit()
        if hint:
            self._take_hint(hint)

    @property
    def next_visit(self) -> int:
        return min(self._next_restart, self._switch.next_look if self._switch else NEVER)

    def _choose_limits(self, restarts: Restarts | None) -> dict[bool, Iterator[int]]:
        """By whether the search learns. Without clauses, each restart throws more work away."""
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
        return min(NEVER, self._tree.dead_ends + max(1, next(self._limits[self._tree.learns])))

    def _take_hint(self, hint: Sequence[Atom]) -> None:
        if self._plan.is_enumerating:
            projected = set(self._plan.roots(self._query.distinct or ()))
            hint = [atom for atom in hint if atom[0] in projected]
        for var, _, value in hint:
            self._tree.aim(var, value)
        self._tree.prefer(hint)
        self._has_preferences = bool(hint)

    def visit(self) -> None:
        if self._switch and self._tree.dead_ends >= self._switch.next_look:
            self._consult(self._switch)
        if self._tree.dead_ends >= self._next_restart:
            self._streak = 0
            self._start_round()

    def _consult(self, switch: Switch) -> None:
        tree = self._tree
        was_proven, was_learning = switch.is_proven, tree.learns
        switch.look()
        has_begun = tree.learns and not was_learning
        # A restart can lose ground, so only spells that keep growing may each begin with one.
        if has_begun and switch.is_growing and not self._query.restarts:
            self._next_restart = tree.dead_ends
        elif tree.floor and (switch.is_proven > was_proven or (has_begun and switch.spells == 1)):
            # Analysis stops at the floor. A mere trial is not worth the clauses that lift it.
            tree.lift_floor(self._first_phase)

    def _start_round(self) -> None:
        self._restart((self.kept_values or self._random_values)())
        self._next_restart = self._limit()

    def _restart(self, preferences: Sequence[Atom]) -> None:
        tree = self._tree
        self.restarts += 1
        if self._is_free:
            self._interleaving = self._interleaving or Interleaving(
                tree, self._first_default > 0, self._is_clausal
            )
            heuristic = self._interleaving.next_heuristic()
            self._first_phase = 0 if heuristic == MODEL else self._first_default
            tree.follows_activity = heuristic != WEIGHTS
            tree.is_focused = heuristic == ACTIVITY and self._is_focus_due()
        if self.restarts % _ROUNDS_PER_AIM == 0:
            tree.longest_trail = 0
        tree.restart(self._first_phase, self._plan.is_enumerating or not self._has_preferences)
        if not self._plan.is_enumerating:
            tree.prefer(preferences)
            self._has_preferences = bool(preferences)
            if self.at_root is not None and not tree.is_exhausted:
                self.at_root()

    def _is_focus_due(self) -> bool:
        """Rapid restarts suit proofs, and long rounds solutions. Their spells grow in turn."""
        nogoods = self._tree.nogoods
        is_due = (nogoods // _FIRST_SPELL).bit_length() % 2 == 1
        if self._is_clausal:  # All but the last quarter of each doubling.
            is_due = not f"{nogoods:b}".startswith("111")
        return is_due and self._query.restarts is None and not self._plan.is_enumerating

    def _random_values(self) -> list[Atom]:
        """What the user's neighbourhood keeps of the best solution in the next round.

        They are preferences: one that the better objective rules out gives way, so a neighbourhood
        that is too tight widens by itself.
        """
        asked = self._query.neighbourhood
        if asked is None or self.best == NEVER:
            return []
        if self._random is None:
            from random import Random

            self._random = Random(self._seed)
        best = self._tree.targets_of(dict.fromkeys(self._plan.roots(asked.variables)))
        kept = self._random.sample(best, len(best) * asked.percent // 100)
        return [(var, EQUALS, value) for var, value in kept]

    def after_improvement(self) -> None:
        tree = self._tree
        gain, self.best = self.best - tree.objective, tree.objective
        is_cheap = tree.failures - self._failures_at_best <= _CHEAP_FAILURES
        self._failures_at_best = tree.failures
        self._streak = self._streak + 1 if is_cheap else 0
        if tree.is_exhausted:
            return
        if self._streak >= _CHEAP_STREAK:
            stride = min(2 * gain, (self.best - tree.bound + 1) // 2)
            self._restart([self._plan.objective_at_most(self.best - stride)])
            self._next_restart = tree.dead_ends + _CHEAP_FAILURES * _CHEAP_STREAK
        elif self._has_preferences or self._query.neighbourhood is not None:
            self._start_round()

    def tighten(self, objective: int) -> None:
        if objective < self.best:
            self.best = objective
            self._tree.tighten(objective)
