"""The levels of bound consistency above that of single constraints (the thesis's section 6.2)."""

from __future__ import annotations

from fdcore.exact.rows import Infeasible, Row, negated, variables_of
from fdcore.exact.steps import OutOfTime
from fdcore.exact.tableau import Tableau
from fdcore.kernel._store import KERNEL_BASE
from fdcore.store._shaving import Shaver

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from fdcore.exact.rows import Box, Terms
    from fdcore.kernel._store import KernelStore
    from fdcore.problem.flat import Constraint

_WORK_PER_TERM = 100
_WORK_OF_GIVING_UP = 100_000  # Enough to make a search look at the clock.


class Strengthener:
    """Narrows a store that is at its fixpoint, as far as its option `consistency` says."""

    def __init__(self, kernel: KernelStore) -> None:
        self._kernel = kernel
        self._shaver = Shaver(kernel)

    def give_roots(self) -> None:
        """Both levels see only kernel variables, so no flat variable may go without one."""
        for variable in range(len(self._kernel.problem.lower)):
            self._kernel.view_of(variable)

    def narrow(self, check: Callable[[], object], shortcut: Callable[[], object]) -> bool:
        """Take a step, with no explanation. If that returns True, propagate and call again.

        `check()` is called every so often, and may raise `OutOfTime`. `shortcut()` may finish a
        trial that converges slowly.
        """
        try:
            if self._kernel.options.consistency == "shaving":
                return self._shaver.shave(lambda: (check(), shortcut()))
            return self._project(check)
        except Infeasible:
            self._kernel.fail()
        except OutOfTime:
            self._shaver.charge(_WORK_OF_GIVING_UP)
        return True

    def _project(self, check: Callable[[], object]) -> bool:
        rows: tuple[list[Row], list[Row]] = [], []
        for count, constraint in enumerate(self._kernel.problem.constraints):
            if constraint[0] in ("linear", "linear_reif"):
                self._read(constraint, *rows)
            if not count % 1024:
                check()
        self._shaver.charge(_WORK_PER_TERM * sum(len(row[0]) for each in rows for row in each))
        box = {x: self._bounds(KERNEL_BASE + x) for x in variables_of([*rows[0], *rows[1]])}
        steps = Tableau(*rows, box).narrowing()
        try:
            while True:
                self._shaver.charge(next(steps))
                check()
        except StopIteration as end:
            narrowed: Box = end.value
        for x, (low, high) in narrowed.items():
            self._kernel.post_unary(("linear", (-1,), (KERNEL_BASE + x,), "<=", -low, None))
            self._kernel.post_unary(("linear", (1,), (KERNEL_BASE + x,), "<=", high, None))
        return bool(narrowed)

    def _bounds(self, variable: int) -> tuple[int, int]:
        runs, _ = self._kernel.runs_of(variable)
        return runs[0][0], runs[-1][1]

    def _read(self, constraint: Constraint, inequalities: list[Row], equations: list[Row]) -> None:
        """Add the row, over kernel variables, that a linear constraint has come to state."""
        kind, coefficients, variables, relation, bound, literal = constraint
        holds = True
        if literal is not None:
            low, high = self._bounds(max(literal, ~literal))
            holds = low == (literal >= 0)
            if low < high or not (holds or kind == "linear_reif"):
                return
        if relation != "<=" and holds != (relation == "=="):
            return
        terms: Terms = {}
        for coefficient, variable in zip(coefficients, variables, strict=True):
            x, scale, offset = self._kernel.view_of(variable)
            terms[x] = terms.get(x, 0) + coefficient * scale
            bound -= coefficient * offset
        terms = {x: a for x, a in terms.items() if a and x}  # Kernel variable 0 is the constant 0.
        if len(terms) < 2:
            return
        if relation != "<=":
            equations.append((terms, bound))
        else:
            inequalities.append((terms, bound) if holds else negated((terms, bound + 1)))
