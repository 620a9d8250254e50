"""The constraint store of the thesis's chapter 2, over a flat problem."""

from __future__ import annotations

from fdcore.blocks import Blocks
from fdcore.domain import Domain
from fdcore.errors import MemoryLimitError
from fdcore.exact.steps import OutOfTime, is_past
from fdcore.kernel._store import KernelStore
from fdcore.problem.options import Options
from fdcore.propagators.posting import POSTERS
from fdcore.statistics import Statistics
from fdcore.store._convergence import SlowConvergence

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from fdcore.problem.flat import Problem

_POSTS_PER_SLICE = 2000
_WORK_PER_SLICE = 20_000
_PATIENCE = 64
_FEWEST_SWEPT = 256  # A sweep visits the whole store, so only a large batch of posts earns one.


class FlatStore:
    """Follows its problem: `sync` posts what has been added there, and `pop` truncates it."""

    def __init__(self, problem: Problem, options: Options | None = None) -> None:
        self.problem = problem
        self.options = options or Options()
        self.kernel = KernelStore(problem, self.options, POSTERS)
        self.blocks = self.kernel.blocks = Blocks(self.kernel, problem, self.options.functional)
        self.is_settled = True
        self.failures = 0
        # How often one bound may move in a fixpoint before the algebra is asked for a shortcut.
        self.patience = _PATIENCE if self.options.algebra else 0
        self.must_stop: Callable[[], bool] | None = None  # Ends a `sync` as its deadline would.
        self.has_raised = False  # A function of the user's has, so a failure may prove nothing.
        # By the depth that they rest on: learned clauses, and the kernel variables there were.
        self.memory: dict[int, tuple[bytes, int]] = {}
        self._convergence = SlowConvergence(self.kernel)
        self._strengthener = None
        if self.options.consistency != "bounds":
            from fdcore.store.consistency import Strengthener

            self._strengthener = Strengthener(self.kernel)
        self._loaded = 0
        self._owes_sweep = False
        self._marks: list[tuple[int, int]] = []

    def __del__(self) -> None:
        """Break the cycle now: the collector cannot see how much memory a kernel holds."""
        if hasattr(self, "kernel"):
            self.kernel.blocks = None
            self.kernel.discard()

    def check_intact(self) -> None:
        if self.kernel.is_spoiled:
            raise MemoryLimitError(
                "this store ran out of memory and cannot be restored: make a new one from its model"
            )

    @property
    def consistent(self) -> bool:
        return not self.kernel.is_failed

    @property
    def depth(self) -> int:
        return len(self._marks)

    def sync(self, deadline: float | None = None, merges: bool = True) -> bool:
        """Post and propagate. If the deadline comes first, `is_settled` is False.

        Without `merges`, no equation joins two blocks, so every kernel variable stays in use.
        """
        kernel, was_failed = self.kernel, self.kernel.is_failed
        self.check_intact()
        first, end = self._loaded, len(self.problem.constraints)
        if first == end and self.is_settled and kernel.is_idle and not self.blocks.columns:
            return not was_failed
        self.is_settled = False
        if first < end and not was_failed:
            kernel.enqueue(self.blocks.absorb(first) if merges else range(first, end))
            self._owes_sweep = end - first >= _FEWEST_SWEPT + first // 16
        self._loaded = end
        if deadline is None and self.must_stop is None:
            while not self._advance(None):
                pass
        elif not self._advance_until(deadline):
            return True
        self.is_settled = True
        self.failures += kernel.is_failed and not was_failed
        return not kernel.is_failed

    def sync_unary(self) -> bool:
        """A shorter `sync` for a settled store that has since gained one `post_unary` row."""
        kernel = self.kernel
        if not (kernel.is_failed or kernel.is_spoiled or self.blocks.columns or self._strengthener):
            self._loaded += 1
            kernel.post_unary(self.problem.constraints[-1])
            if kernel.propagate(_WORK_PER_SLICE) and kernel.error is None:
                self.failures += kernel.is_failed
                return not kernel.is_failed
        return self.sync()

    def _check_limits(self, deadline: float | None) -> None:
        if is_past(deadline) or (self.must_stop is not None and self.must_stop()):
            raise OutOfTime

    def _advance_until(self, deadline: float | None) -> bool:
        """A long posting that the limits end is begun again by the next `sync`."""
        self.kernel.on_progress = lambda: self._check_limits(deadline)
        try:
            while not self._advance(deadline):
                self._check_limits(deadline)
        except OutOfTime:
            return False
        finally:
            self.kernel.on_progress = None
        return True

    def _advance(self, deadline: float | None) -> bool:
        """Do a slice of the outstanding work, and say whether that was all."""
        kernel = self.kernel
        kernel.post_waiting(_POSTS_PER_SLICE)
        if kernel.stale:
            return False
        if self._strengthener and not kernel.is_failed:
            self._strengthener.give_roots()
        self.blocks.flush()
        if self._owes_sweep:
            from fdcore.store._sweep import sweep_arcs

            self._owes_sweep = False
            sweep_arcs(kernel)
        is_done = kernel.propagate(_WORK_PER_SLICE)
        if kernel.error is not None:
            self.raise_callback_error()
        if not is_done:
            self.shortcut(deadline)
        if not is_done or kernel.redo_provisional():
            return False
        if self._strengthener and not kernel.is_failed and self.strengthen(deadline):
            kernel.propagate(0)  # A pause is where the trail is kept short.
            return False
        return True

    def strengthen(self, deadline: float | None) -> bool:
        """At a fixpoint, narrow further as `consistency` asks. If True, propagate and ask again."""

        def check() -> None:
            self.raise_callback_error()
            self._check_limits(deadline)

        strengthener = self._strengthener
        return strengthener is not None and strengthener.narrow(
            check, lambda: self.shortcut(deadline)
        )

    def raise_callback_error(self) -> None:
        error, self.kernel.error = self.kernel.error, None
        if error is not None:
            self.has_raised = True
            raise error

    def shortcut(self, deadline: float | None = None) -> bool:
        """If the fixpoint is slow, let the algebra finish it. Returns whether that helped."""
        if not self.patience:
            return False
        if self._convergence.refute_arcs(self.patience):
            return True
        question = self._convergence.question(self.patience)
        return question is not None and self._convergence.answer(*question, deadline)

    def push(self) -> None:
        mark = self.problem.mark()
        if self.kernel.is_spoiled:  # Callers that are unwinding must keep their depth.
            self._marks.append(mark)
            return
        if mark[1] > self._loaded or self.blocks.columns or not self.kernel.is_idle:
            self.sync()
            mark = self.problem.mark()
        self.kernel.push()
        self.blocks.push()
        self._marks.append(mark)

    def pop(self) -> None:
        mark = self._marks.pop()
        if not self.kernel.is_spoiled:
            try:
                self.blocks.pop()
                self.kernel.pop()
            except MemoryError:  # The next use reports it.
                self.kernel.is_spoiled = True
        self.problem.truncate(mark)
        self._loaded = mark[1]
        self.memory.pop(len(self._marks) + 1, None)
        self.is_settled = True

    def commit(self) -> None:
        """Drop the latest push, but keep all that was done since."""
        self._marks.pop()
        self.blocks.commit()
        self.kernel.commit()
        if self.depth + 1 in self.memory:
            self.memory[self.depth] = self.memory.pop(self.depth + 1)

    def remember(self, clauses: bytes) -> None:
        """Keep what a search has learned for the next, until the push that it rests on is popped.

        That search began with the store's memory, so it holds what was worth keeping of that.
        """
        self.memory[self.depth] = clauses, self.kernel.variable_count

    def narrow(self, variable: int, relation: str, value: int) -> bool:
        if relation == ">=":
            self.problem.add("linear", (-1,), (variable,), "<=", -value, None)
        else:
            self.problem.add("linear", (1,), (variable,), relation, value, None)
        return self.sync()

    def domain(self, variable: int) -> Domain:
        self.check_intact()
        if self.kernel.is_failed:
            return Domain(())
        tabled = self.blocks.domain(variable) if variable < len(self.problem.lower) else None
        return Domain(*self.kernel.runs_of(variable)) if tabled is None else tabled

    def statistics(self) -> Statistics:
        statistics = Statistics()
        statistics.failures = self.failures
        statistics.propagations = self.kernel.propagations
        statistics.checks = self.blocks.checks
        statistics.variables = self.kernel.variable_count - 1
        statistics.propagators = self.kernel.propagator_count
        return statistics
