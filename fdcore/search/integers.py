"""A subsolver that tests whether the problem's equations have any solution in integers."""

from __future__ import annotations

from fdcore.exact.hermite import is_problem_solvable
from fdcore.search.subsolver import Subsolver

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fdcore.problem.flat import Problem
    from fdcore.search.pool import Pool

_FIRST_EFFORT = 6000
_WORK_PER_EFFORT = 100


class IntegerTest(Subsolver):
    """Each try may take four times as long as the last, and earns a small share of the work."""

    name = "integer test"
    proves = True
    share = 1 / 32

    def __init__(self, problem: Problem, pool: Pool) -> None:
        self._problem, self._pool = problem, pool
        self._effort = _FIRST_EFFORT
        self._credit = 0

    def advance(self, work: int) -> int:
        pool = self._pool
        self._credit += work
        if pool.cutoff is not None or pool.best is not None:
            self.is_finished = True
        elif self._credit >= self._effort * _WORK_PER_EFFORT:
            verdict = is_problem_solvable(self._problem, self._effort, pool.deadline)
            self._credit, self._effort = 0, 4 * self._effort
            self.is_finished = verdict is not None
            if verdict is False:
                pool.exhaust(self.name, ())
        return work
