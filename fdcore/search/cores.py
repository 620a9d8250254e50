"""Lower bounds from cores: assume that the cost is as low as it could be, and learn why it is not.

For a sum, each core says that some of its terms cannot all be at their least. Their sum becomes a
new term with a higher minimum (Gange, Berg, Demirović and Stuckey's core-guided search for
integers). For any other objective, a value is probed between the bound and the best solution.
"""

from __future__ import annotations

from fdcore.problem.flat import LIMIT
from fdcore.search.tree.subsolver import TreeSubsolver

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fdcore.search.context import Context
    from fdcore.search.subsolver import Subsolver

_LEAST_SHARE, _MOST_SHARE = 0.05, 3.0
_WORK_PER_ASSUMPTION, _WORK_PER_ROUND = 60, 5000
_MOST_TERMS = 10_000  # Each core costs a pass over them all.
_TRIAL_WORK = 3_000_000
_FIRST_PROBE_WORK = 2_000_000


def create(context: Context) -> Subsolver | None:
    if context.objective is None or context.options.learning is False:
        return None
    if len(context.terms) <= 2:
        return Probing(context)
    return CoreSearch(context) if len(context.terms) <= _MOST_TERMS else None


class _Assuming(TreeSubsolver):
    """A tree search whose assumptions change whenever it has refuted or met them."""

    def __init__(self, context: Context) -> None:
        query = context.query.replace(hint=None, neighbourhood=None, known_solution=None)
        options = context.options.replace(learning=True)
        super().__init__(context.new_store(), query, options, context.pool)
        self.is_alone = True
        self._context = context
        self._spent = 0

    def advance(self, work: int) -> int:
        last = self._spent + work
        if self.tree is None:
            self._spent += super().advance(work)
            if self.tree is not None:
                self.grow(self._start)
        while self._spent < last and self.tree and not (self.is_finished or self._pool.is_over()):
            tree, solutions = self.tree, self.tree.solutions
            self._spent += super().advance(last - self._spent)
            if not self.is_finished and (tree.core or tree.solutions > solutions):
                core = sorted(set(tree.core))
                self.grow(lambda core=core: self._revise(core))  # type: ignore[misc]
        return self._spent - last + work

    def _conclude(self) -> None:
        if self.tree is None or not self.tree.core:
            super()._conclude()

    def _start(self) -> None:
        """Make the first assumptions, at the root."""
        raise NotImplementedError

    def _revise(self, core: list[int]) -> None:
        """Make the next. `core` has the places of those that failed, and is empty if none did."""
        raise NotImplementedError


class _Term:
    """`weight * sign * variable`, where `sign * variable` is known to be at least `least`."""

    __slots__ = ("atom", "least", "most", "sign", "variable", "weight")

    def __init__(self, variable: int, sign: int, weight: int, least: int, most: int) -> None:
        self.variable, self.sign, self.weight = variable, sign, weight
        self.least, self.most = least, most
        self.atom: tuple[int, int, int] | None = None  # That it is at its least.


class CoreSearch(_Assuming):
    """The cost is always the context's offset plus all terms, those that are waiting included."""

    name = "cores"

    def advance(self, work: int) -> int:
        spent = super().advance(work)
        if self.tree is not None and self._spent > _TRIAL_WORK and not self.is_finished:
            self.share = max(_LEAST_SHARE, min(_MOST_SHARE, self._promise()))
        return spent

    def _promise(self) -> float:
        """Its chance of a proof grows quickly with the part of the gap that it has closed."""
        pool = self._pool
        if pool.cutoff is None or (pool.bound is not None and self._bound < pool.bound):
            return 0
        return (
            4 * ((self._bound - self._first_bound) / max(1, pool.cutoff - self._first_bound)) ** 2
        )

    def _start(self) -> None:
        lower, upper = self.plan.bounds()
        self._terms = [
            _Term(x, 1, a, lower[x], upper[x]) if a > 0 else _Term(x, -1, -a, -upper[x], -lower[x])
            for x, a in self._context.terms
        ]
        self._bound = self._context.offset + sum(t.weight * t.least for t in self._terms)
        self._first_bound = self._bound
        # Sums of cores wait until the other terms give no more, so that cores stay small.
        self._waiting: list[tuple[list[tuple[int, int]], int, int, int]] = []
        self._assumed: list[_Term] = []
        self._stratum = max(term.weight for term in self._terms)
        self._lower_stratum()
        self._assume()

    def _revise(self, core: list[int]) -> None:
        if core:
            self._relax([self._assumed[place] for place in core])
        elif self._waiting:
            self._state_sums()
        else:
            self._lower_stratum()
        self._harden()
        self._assume()

    def _relax(self, core: list[_Term]) -> None:
        if len(core) == 1:
            (term,) = core
            domain = self._store.domain(term.variable)
            least = max(term.least + 1, domain.min if term.sign > 0 else -domain.max)
            self._bound += term.weight * (least - term.least)
            term.least, term.atom = least, None
            self._store.problem.add("linear", (-term.sign,), (term.variable,), "<=", -least, None)
            return
        weight = min(term.weight for term in core)
        for term in core:
            term.weight -= weight
        self._bound += weight
        least, most = sum(t.least for t in core) + 1, sum(t.most for t in core)
        self._waiting.append(([(t.sign, t.variable) for t in core], weight, least, most))

    def _state_sums(self) -> None:
        problem = self._store.problem
        for parts, weight, least, most in self._waiting:
            if max(-least, most) > LIMIT:
                self.is_finished = True
                return
            total = problem.add_variable(least, most)
            signs, variables = zip(*parts, strict=True)
            problem.add("linear", (*signs, -1), (*variables, total), "==", 0, None)
            self._terms.append(_Term(total, 1, weight, least, most))
        self._waiting = []

    def _lower_stratum(self) -> None:
        """Heavy terms go first, since their cores raise the bound most."""
        lighter = [term.weight for term in self._terms if 0 < term.weight < self._stratum]
        self._stratum = max(lighter, default=1) // 2 + 1 if lighter else 1

    def _harden(self) -> None:
        """No term of a better solution exceeds its least by more than the gap allows."""
        cutoff = self._pool.cutoff
        if cutoff is None or cutoff <= self._bound:
            return
        for term in self._terms:
            most = term.least + (cutoff - 1 - self._bound) // (term.weight or 1)
            if term.weight and most < term.most:
                term.most = most
                self._store.problem.add("linear", (term.sign,), (term.variable,), "<=", most, None)

    def _assume(self) -> None:
        self._terms = [term for term in self._terms if term.weight and term.least < term.most]
        self._assumed = [term for term in self._terms if term.weight >= self._stratum]
        for term in self._assumed:
            if term.atom is None:
                relation = "<=" if term.sign > 0 else ">="
                term.atom = self.plan.atom(term.variable, relation, term.sign * term.least)
        self.plan.assume([term.atom for term in self._assumed if term.atom])
        self._spent += _WORK_PER_ROUND + _WORK_PER_ASSUMPTION * len(self._terms)
        self._pool.raise_bound(self._bound, self.name)


class Probing(_Assuming):
    """A probe that takes too long gives way to one nearer the bound, which is allowed more."""

    name = "probing"
    proves = False
    share = 0.25

    def _start(self) -> None:
        self._fraction, self._allowance = 2, _FIRST_PROBE_WORK
        self._aim()

    def advance(self, work: int) -> int:
        spent = super().advance(work)
        if self.tree is not None and not self.is_finished and self._spent > self._gives_up_at:
            self._fraction *= 2
            self._allowance += self._allowance // 2
            self.grow(self._aim)
        return spent

    def _revise(self, core: list[int]) -> None:
        if core:
            self._pool.raise_bound(self._target + 1, self.name)
        self._aim()

    def _aim(self) -> None:
        pool, objective = self._pool, self._context.objective
        assert objective is not None
        domain = self._store.domain(objective)
        least, most = sorted((pool.sign * domain.min, pool.sign * domain.max))
        least = least if pool.bound is None else max(least, pool.bound)
        most = most if pool.cutoff is None else min(most, pool.cutoff - 1)
        self._target = least + (most - least) // self._fraction
        self._gives_up_at = self._spent + self._allowance
        self._spent += _WORK_PER_ROUND
        self.plan.assume([self.plan.objective_at_most(self._target)])
