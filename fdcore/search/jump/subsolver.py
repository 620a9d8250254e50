"""The subsolver: it gives rounds of work to the styles, and proposes what they find."""

from __future__ import annotations

from itertools import cycle

from fdcore.search.jump import styles
from fdcore.search.jump._shaping import shape
from fdcore.search.jump._walker import Walker
from fdcore.search.jump.translation import Translation
from fdcore.search.subsolver import Subsolver

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

    from fdcore.search.context import Context

# Their own methods do far better than moves of one variable at a time.
_OUT_OF_REACH = frozenset((
    "circuit", "subcircuit", "routes", "cumulative", "no_overlap", "no_overlap_2d",
    "optional_cumulative", "optional_no_overlap", "reservoir",
))  # fmt: skip
_SHARE_ON_CLAUSES = 0.15  # Learning is at its best there.
_BATCH = 20_000  # Constraints that are read between two looks at the clock.
_MOST_REFUSALS = 20  # Of solutions that break a constraint that was left out.
_HOTTEST = (
    0.02,
    0.08,
    0.007,
    0.03,
)  # In turn, the share of steps that go uphill at first.
_COLDEST = 0.0007
_GROWTH = 0.3  # A round is at least this share of all before it.


def create(context: Context) -> Subsolver | None:
    problem, count = context.problem, context.essential
    if context.is_nested or problem.of_kinds(_OUT_OF_REACH, count):
        return None
    clauses = len(problem.of_kinds(("clause",), count))
    is_clausal = context.objective is None and 5 * clauses > 4 * count
    return Jump(context, _SHARE_ON_CLAUSES if is_clausal else 1)


class Jump(Subsolver):
    name = "jump"

    def __init__(self, context: Context, share: float) -> None:
        self.context = context
        self.share = self._first_share = share
        self._steps = self._search()
        self._allowance = 0  # What is left of the work that `advance` was given.

    def advance(self, work: int) -> int:
        self._allowance = work
        try:
            while self._allowance > 0 and not self.context.pool.is_over():
                next(self._steps)
        except (StopIteration, OverflowError):
            self.is_finished = True
        return work - self._allowance

    def close(self) -> None:
        self._steps.close()

    def _search(self) -> Generator[None, None, None]:
        """Each step of this takes its work from the allowance."""
        # The best bounds of the cost and of its extrema slow every move, and are seldom needed.
        for is_strict in (False, True):
            self._refusals_left = _MOST_REFUSALS if is_strict else 1
            yield from self._build(is_strict)
            yield from self._find_first()
            yield from self._improve()
            if self._refusals_left:
                return

    def _build(self, is_strict: bool) -> Iterator[None]:
        context, problem = self.context, self.context.problem
        translation = Translation(context.lower, context.upper, problem.ranges)
        network, charged = translation.network, 0
        constraints = problem.constraints[: context.essential]
        for first in range(0, len(constraints), _BATCH):
            translation.add_all(constraints[first : first + _BATCH])
            self._allowance -= network.work - charged
            charged = network.work
            yield
        shape(network, context.objective, context.sign, is_strict)
        self._allowance -= network.work
        self._least_cost, self._worst_cost = 0, 0
        if context.objective is not None:
            ends = context.lower[context.objective], context.upper[context.objective]
            self._least_cost, self._worst_cost = sorted(context.sign * end for end in ends)
        self._walker = Walker(network, context.seed, self._worst_cost)
        self._round_work = 200_000 + 2 * network.work
        yield

    @property
    def _may_go_on(self) -> bool:
        if not self._refusals_left:
            return False
        return self._walker.size > 0 and self._walker.cutoff >= self._least_cost

    def _find_first(self) -> Iterator[None]:
        """Until there is a solution, whoever finds it. The hint is the first start."""
        walker, pool = self._walker, self.context.pool
        candidates, hint = styles.for_feasibility(), dict(self.context.query.hint or {})
        walker.start_afresh(hint)
        rounds = 0
        while pool.best is None:
            style = candidates[rounds % len(candidates)]
            if rounds and rounds % len(candidates) == 0:
                walker.start_afresh({})
            walker.use_weighting(style.settings)
            work = self._round_work << rounds // len(candidates)
            yield from self._walk(4 * work, until_solved=True)
            if not self._may_go_on:
                return
            rounds += 1
            self.share = self._first_share * max(0.1, 0.75**rounds)

    def _improve(self) -> Iterator[None]:
        walker, pool = self._walker, self.context.pool
        candidates, temperatures = styles.for_cost(walker.cost_terms), cycle(_HOTTEST)
        started, idle_rounds, best_pace = walker.work, 0, 0.0
        while self._may_go_on and self.context.objective is not None and pool.best is not None:
            style = min(candidates, key=lambda style: style.spent)
            began = walker.work
            work = max(self._round_work, int(_GROWTH * (began - started)))
            walker.start_from(pool.best)
            if style.is_annealing:
                walker.use_annealing(style.settings, next(temperatures), _COLDEST, work)
                gain = yield from self._walk(work)
            else:
                walker.use_weighting(style.settings)
                gain = yield from self._walk_while_gaining(work // 2)
            # Gains dwindle, so a round is measured against the latest ones.
            pace = gain / (walker.work - began + 1)
            best_pace = max(best_pace / 4, pace)
            style.spent += (walker.work - began) * (0.6 - 0.45 * pace / best_pace if gain else 1)
            idle_rounds = 0 if gain else idle_rounds + 1
            self.share = max(0.3, 2 * 0.8**idle_rounds)

    def _walk_while_gaining(self, work: int) -> Generator[None, None, int]:
        total = 0
        for _ in range(8):
            gain = yield from self._walk(work)
            total += gain
            if gain <= total / 20:
                break
        return total

    def _walk(self, work: int, until_solved: bool = False) -> Generator[None, None, int]:
        """Return by how much it lowered the best cost."""
        walker, pool = self._walker, self.context.pool
        end, gain = walker.work + work, 0
        while True:
            before = walker.work
            if pool.cost is not None:
                walker.cutoff = min(walker.cutoff, pool.cost - 1)
            least_cost = walker.cutoff if until_solved else self._least_cost
            walker.run(min(self._allowance, end - before), least_cost)
            gain += self._propose()
            self._allowance -= walker.work - before + 1000
            yield
            is_solved = until_solved and pool.best is not None
            if is_solved or walker.work >= end or not self._may_go_on:
                return gain

    def _propose(self) -> int:
        context, values = self.context, self._walker.take_solution()
        if values is None:
            return 0
        before = context.pool.cost
        cost = 0 if context.objective is None else context.sign * values[context.objective]
        if cost >= self._least_cost and context.propose(values, self.name):
            return 1 if before is None else before - cost
        if context.pool.cost is None or cost < context.pool.cost:
            self._refusals_left -= 1
            self._walker.cutoff = self._worst_cost
        return 0
