"""The constraint store of the thesis's chapter 2, over a flat problem."""

from __future__ import annotations

from time import monotonic

from fdcore._creep import Creep
from fdcore._space import Space
from fdcore.blocks import Blocks
from fdcore.domain import Domain
from fdcore.options import Options
from fdcore.statistics import Statistics

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fdcore.flat import Problem

_POSTS_PER_SLICE = 2000
_WORK_PER_SLICE = 20_000
_PATIENCE = 64
_FEWEST_SWEPT = 256  # A sweep visits the whole store, so only a large batch of posts earns one.


class Engine:
    """Follows its problem: `sync` posts what has been added there, and `pop` truncates it."""

    def __init__(self, problem: Problem, options: Options | None = None) -> None:
        self.problem = problem
        self.options = options or Options()
        self.space = Space(problem, self.options)
        self.blocks = self.space.blocks = Blocks(self.space, problem, self.options.functional)
        self.is_settled = True
        self.failures = 0
        # How often one bound may move in a fixpoint before the algebra is asked for a shortcut.
        self.patience = _PATIENCE if self.options.algebra else 0
        self._creep = Creep(self.space)
        self._loaded = 0
        self._owes_sweep = False
        self._marks: list[tuple[int, int]] = []

    def __del__(self) -> None:
        """Break the cycle now: the collector cannot see how much memory a space holds."""
        self.space.blocks = None  # type: ignore[assignment]

    @property
    def consistent(self) -> bool:
        return not self.space.is_failed

    @property
    def depth(self) -> int:
        return len(self._marks)

    def sync(self, deadline: float | None = None) -> bool:
        """Post and propagate. If the deadline comes first, `is_settled` is False."""
        space, was_failed = self.space, self.space.is_failed
        first, end = self._loaded, len(self.problem.constraints)
        if first == end and self.is_settled and space.is_idle and not self.blocks.columns:
            return not was_failed
        self.is_settled = False
        if first < end and not was_failed:
            space.enqueue(self.blocks.absorb(first))
            self._owes_sweep = end - first >= _FEWEST_SWEPT + first // 16
        self._loaded = end
        while not self._advance():
            if deadline is not None and monotonic() >= deadline:
                return True
        self.is_settled = True
        self.failures += space.is_failed and not was_failed
        return not space.is_failed

    def sync_unary(self) -> bool:
        """A shorter `sync` for a settled store that has since gained one `Space.post_unary` row."""
        space = self.space
        if not space.is_failed and not self.blocks.columns:
            self._loaded += 1
            space.post_unary(self.problem.constraints[-1])
            if space.propagate(_WORK_PER_SLICE) and space.error is None:
                self.failures += space.is_failed
                return not space.is_failed
        return self.sync()

    def _advance(self) -> bool:
        """Do a slice of the outstanding work, and say whether that was all."""
        space = self.space
        space.post_waiting(_POSTS_PER_SLICE)
        if space.stale:
            return False
        self.blocks.flush()
        if self._owes_sweep:
            from fdcore._sweep import sweep_arcs

            self._owes_sweep = False
            sweep_arcs(space)
        is_done = space.propagate(_WORK_PER_SLICE)
        if space.error is not None:
            self.raise_callback_error()
        if not is_done:
            self.shortcut()
        return is_done and not space.redo_provisional()

    def raise_callback_error(self) -> None:
        error, self.space.error = self.space.error, None
        if error is not None:
            raise error

    def shortcut(self) -> bool:
        """If the fixpoint creeps, let the algebra finish it. Returns whether that helped."""
        if not self.patience:
            return False
        if self._creep.refute_arcs(self.patience):
            return True
        question = self._creep.question(self.patience)
        if question is None:
            return False
        from fdcore.algebra.creep import shortcut

        return self._creep.apply(shortcut(*question))

    def push(self) -> None:
        mark = self.problem.mark()
        if mark[1] > self._loaded or self.blocks.columns or not self.space.is_idle:
            self.sync()
            mark = self.problem.mark()
        self._marks.append(mark)
        self.space.push()
        self.blocks.push()

    def pop(self) -> None:
        mark = self._marks.pop()
        self.blocks.pop()
        self.space.pop()
        self.problem.truncate(mark)
        self._loaded = mark[1]
        self.is_settled = True

    def commit(self) -> None:
        """Drop the latest push, but keep all that was done since."""
        self._marks.pop()
        self.blocks.commit()
        self.space.commit()

    def narrow(self, variable: int, relation: str, value: int) -> bool:
        if relation == ">=":
            self.problem.add("linear", (-1,), (variable,), "<=", -value, None)
        else:
            self.problem.add("linear", (1,), (variable,), relation, value, None)
        return self.sync()

    def domain(self, variable: int) -> Domain:
        if self.space.is_failed:
            return Domain(())
        tabled = self.blocks.domain(variable) if variable < len(self.problem.lower) else None
        return Domain(*self.space.runs_of(variable)) if tabled is None else tabled

    def statistics(self) -> Statistics:
        statistics = Statistics()
        statistics.failures = self.failures
        statistics.propagations = self.space.propagations
        statistics.checks = self.blocks.checks
        statistics.variables = self.space.variable_count - 1
        statistics.propagators = self.space.propagator_count
        return statistics
