"""Neighbourhoods of the variables that the model branches on, searched in one learning tree.

The kept values are preferences, and all other variables are free. So it needs to know nothing of
how the others follow, which a model compiled from MiniZinc often hides, and what it learns in one
round serves in the next.
"""

from __future__ import annotations

from random import Random

from fdcore.problem.query import Neighbourhood, Restarts
from fdcore.search.tree._plan import EQUALS
from fdcore.search.tree.subsolver import TreeSubsolver

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fdcore.search.context import Context
    from fdcore.search.subsolver import Subsolver

_FAILURES_PER_ROUND = 60
_FREED_SHARES = (0.03, 0.06, 0.12, 0.25, 0.5)
_LEAST_FREED = 4
_WORK_PER_VARIABLE = 90


def create(context: Context) -> Subsolver | None:
    if context.objective is None or context.query.neighbourhood is not None:
        return None
    return PreferringSearch(context)


class PreferringSearch(TreeSubsolver):
    name = "preferences"
    proves = False

    def __init__(self, context: Context) -> None:
        query = context.query
        self._variables = [x for phase in query.phases for x in phase.variables] or query.report
        query = query.replace(
            neighbourhood=Neighbourhood(self._variables, 100),
            restarts=Restarts("constant", _FAILURES_PER_ROUND),
            hint=None,
            known_solution=None,
        )
        super().__init__(context.new_store(essential=True), query, context.options, context.pool)
        self._random = Random(context.seed)
        self._roots: list[int] = []
        self._side_work = 0

    @property
    def is_ready(self) -> bool:
        return self._pool.best is not None

    def begin(self) -> None:
        super().begin()
        if self.tree is not None:
            self._roots = list(dict.fromkeys(self.plan.roots(self._variables)))
            self._steering.kept_values = self._keep

    def advance(self, work: int) -> int:
        self._side_work = 0
        return super().advance(work) + self._side_work

    def _keep(self) -> list[tuple[int, int, int]]:
        """The best solution but for a run of variables, in a random, given or sorted order."""
        assert self.tree is not None
        random, pairs = self._random, self.tree.targets_of(self._roots)
        self._side_work += _WORK_PER_VARIABLE * len(pairs)
        shape = random.choice(("scattered", "adjacent", "alike"))
        if shape != "adjacent":
            random.shuffle(pairs)
        if shape == "alike":  # A window of time in a schedule, or a few bins of a packing.
            pairs.sort(key=lambda pair: pair[1])
        freed = max(_LEAST_FREED, round(len(pairs) * random.choice(_FREED_SHARES)))
        start = random.randrange(len(pairs) + 1)
        kept = (pairs[start:] + pairs[:start])[freed:]
        random.shuffle(kept)
        return [(var, EQUALS, value) for var, value in kept]
