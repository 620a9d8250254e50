"""Steers a walk between its runs: restarts, whose heuristic leads, and whether to learn."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from fdcore._plan import Plan
    from fdcore._walk import Walk
    from fdcore.options import Options
    from fdcore.query import Query, Restarts

    Atom = tuple[int, int, int]

NEVER = 2**62
_EQUALS = 2  # Relation.EQ of _state.pxd.
_CHEAP_FAILURES = 10  # A solution found within this many failures came cheaply.
_CHEAP_STREAK = 64  # After this many of them in a row, the objective moves in growing strides.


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
    def __init__(
        self,
        walk: Walk,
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
        self._is_free = query.free or not first_default
        self._seed = options.seed
        self._streak = self._stride = self._failures_at_best = 0
        self._has_preferences = False
        walk.learns = options.learning is not False
        walk.follows_activity = walk.follows_solutions = True
        self._limits = self._choose_limits(query.restarts)
        self.next_turn = min(NEVER, max(1, next(self._limits)))
        self._take_hint(hint)

    def _choose_limits(self, restarts: Restarts | None) -> Iterator[int]:
        if restarts is not None:
            return restart_limits(restarts.kind, restarts.scale, restarts.base)
        if not self._is_free and self._query.neighbourhood is None:
            return restart_limits("none", 0)
        return restart_limits("luby", 100) if self._walk.learns else restart_limits("geometric", 100)

    def _take_hint(self, hint: Sequence[Atom]) -> None:
        if self._plan.is_enumerating:
            projected = set(self._plan.roots(self._query.distinct or ()))
            hint = [atom for atom in hint if atom[0] in projected]
        for var, _, value in hint:
            self._walk.aim(var, value)
        self._walk.prefer(hint)
        self._has_preferences = bool(hint)

    def take_turn(self) -> None:
        self._stride = self._streak = 0
        self._restart(self._neighbourhood())

    def _restart(self, preferences: Sequence[Atom]) -> None:
        walk = self._walk
        self.restarts += 1
        follows_model = not self._is_free or self.restarts % 2 == 0
        walk.restart(0 if follows_model else self._first_default)
        if not self._plan.is_enumerating:
            walk.prefer(preferences)
            self._has_preferences = bool(preferences)
        self.next_turn = min(NEVER, walk.failures + max(1, next(self._limits)))

    def _neighbourhood(self) -> list[Atom]:
        neighbourhood = self._query.neighbourhood
        if neighbourhood is None or self.best == NEVER:
            return []
        from random import Random

        random = Random(self._seed * 1_000_003 + self.restarts)
        roots = self._plan.roots(neighbourhood.variables)
        kept = random.sample(roots, len(roots) * neighbourhood.percent // 100)
        targets = ((var, self._walk.target(var)) for var in kept)
        return [(var, _EQUALS, value) for var, value in targets if value is not None]

    def after_improvement(self) -> None:
        walk = self._walk
        gain, self.best = self.best - walk.objective, walk.objective
        is_cheap = walk.failures - self._failures_at_best <= _CHEAP_FAILURES
        self._failures_at_best = walk.failures
        self._streak = self._streak + 1 if is_cheap else 0
        if walk.is_exhausted:
            return
        if self._streak >= _CHEAP_STREAK:
            self._stride = min(2 * gain, (self.best - walk.bound + 1) // 2)
            self._restart([self._plan.objective_at_most(self.best - self._stride)])
            self.next_turn = walk.failures + _CHEAP_FAILURES * _CHEAP_STREAK
        elif self._has_preferences or self._query.neighbourhood is not None:
            self._restart(self._neighbourhood())

    def tighten(self, objective: int) -> None:
        if objective < self.best:
            self.best = objective
            self._walk.tighten(objective)
