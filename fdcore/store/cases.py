"""Flat constraints in a store as it stands, read as rows, choices and congruences.

That lets the exact algebra see through constraints that no single row describes. All of it is over
kernel variables, so blocks are substituted.
"""

from __future__ import annotations

from itertools import combinations
from math import gcd

from fdcore.exact.disjunctions import follow_drift, hull_of_cases
from fdcore.exact.euclid import combine_congruences
from fdcore.exact.rows import Box, Infeasible, Row, Terms, greatest, least, narrow, negated
from fdcore.exact.steps import OutOfTime, in_time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

    from fdcore.exact.disjunctions import Choice
    from fdcore.kernel._store import KernelStore
    from fdcore.problem.flat import Constraint

_MOST_DIFFERENT = 8  # A longer all_different has too many pairs.
_MOST_PLACES = 32  # Of a lexicographic order, each case of which repeats those before it.
_FIRST_QUOTIENT = 2**32  # Beyond every kernel variable.


class Cases:
    """Starts from some rows `<=` and the bounds of their variables."""

    def __init__(
        self, kernel: KernelStore, rows: Iterable[Row] = (), box: Box | None = None
    ) -> None:
        self.rows, self.box = list(rows), dict(box or {})
        self.choices: list[Choice] = []
        self.congruences: dict[int, list[tuple[int, int]]] = {}  # (remainder, modulus)
        self._kernel = kernel
        self._next_quotient = _FIRST_QUOTIENT

    def narrowed(
        self, constraints: Iterable[Constraint], effort: int, deadline: float | None
    ) -> Box | None:
        """With these constraints too: the bounds that narrow, or None if there is no solution."""
        try:
            for constraint in in_time(constraints, deadline):
                self.add(constraint)
            box = dict(self.box)
            self._meet_congruences(box)
            follow_drift(self.rows, self.choices, box, deadline)
        except Infeasible:
            return None
        except OutOfTime:
            return {}
        hull = hull_of_cases(self.rows, self.choices, box, effort, deadline)
        if hull is None:
            return None
        return {x: ends for x, ends in hull.items() if ends != self.box[x] and x < _FIRST_QUOTIENT}

    def is_refuted(self, effort: int, deadline: float | None) -> bool:
        choices = sorted(self.choices, key=len)
        return hull_of_cases(self.rows, choices, self.box, effort, deadline, True) is None

    def _meet_congruences(self, box: Box) -> None:
        for x, congruences in self.congruences.items():
            combined = combine_congruences(congruences)
            if combined is None:
                raise Infeasible
            (remainder, modulus), (low, high) = combined, box[x]
            narrow(box, x, -1, -low - (remainder - low) % modulus)
            narrow(box, x, 1, high - (high - remainder) % modulus)

    # Reading

    def add(self, constraint: Constraint) -> None:
        """Take in what it can of a constraint that the store has posted."""
        kind, *arguments = constraint
        if kind in ("linear", "linear_reif"):
            self._add_linear(kind == "linear_reif", *arguments)
        elif kind in ("max", "min"):
            sign = 1 if kind == "max" else -1
            self._add_maximum([(sign, x) for x in arguments[0]], sign, arguments[1])
        elif kind == "abs":
            self._add_maximum([(1, arguments[0]), (-1, arguments[0])], 1, arguments[1])
        elif kind == "var_element":
            self._add_element(*arguments)
        elif kind == "lex":
            self._add_order(*arguments)
        elif kind == "all_different" and len(arguments[0]) <= _MOST_DIFFERENT:
            for pair in combinations(arguments[0], 2):
                self._add_linear(False, (1, -1), pair, "!=", 0, None)
        elif kind in ("mod", "floor_mod", "div", "floor_div"):
            self._add_division(kind, *arguments)

    def _bounds(self, variable: int) -> tuple[int, int]:
        runs, _ = self._kernel.runs_of(variable)
        return runs[0][0], runs[-1][1]

    def _row(self, coefficients: Iterable[int], variables: Iterable[int], bound: int) -> Row:
        terms: Terms = {}
        for coefficient, variable in zip(coefficients, variables, strict=True):
            low, high = self._bounds(variable)
            x, scale, offset = self._kernel.view_of(variable) if low < high else (0, 0, low)
            bound -= coefficient * offset
            if scale:
                low, high = sorted((end - offset) // scale for end in (low, high))
                self.box[x] = low, high
                terms[x] = terms.get(x, 0) + coefficient * scale
        return {x: a for x, a in terms.items() if a}, bound

    def _choose(self, cases: Iterable[Sequence[Row]]) -> None:
        possible = [case for case in cases if all(least(a, self.box) <= b for a, b in case)]
        if len(possible) == 1:
            self.rows += possible[0]
        else:
            self.choices.append(possible)

    def _add_linear(
        self,
        is_reified: bool,
        coefficients: Sequence[int],
        variables: Sequence[int],
        relation: str,
        bound: int,
        literal: int | None,
    ) -> None:
        holds = True
        if literal is not None:
            low, high = self._bounds(max(literal, ~literal))
            holds = low == (literal >= 0)
            if low < high or not (holds or is_reified):
                return
        row = terms, bound = self._row(coefficients, variables, bound)
        above = negated((terms, bound + 1))
        if relation == "<=":
            self.rows.append(row if holds else above)
        elif holds == (relation == "=="):
            self.rows += row, negated(row)
        else:
            self._choose([[(terms, bound - 1)], [above]])

    def _add_maximum(self, items: Sequence[tuple[int, int]], sign: int, z: int) -> None:
        reaches = [self._row((sign, -a), (z, x), 0) for a, x in items]
        self.rows += map(negated, reaches)
        self._choose([row] for row in reaches)

    def _add_element(self, index: int, first: int, items: Sequence[int], z: int) -> None:
        runs, step = self._kernel.runs_of(index)
        places = [place for low, high in runs for place in range(low, high + 1, step)]
        ties = [self._row((1, -1), (z, items[place - first]), 0) for place in places]
        self._choose([row, negated(row)] for row in ties)

    def _add_order(self, xs: Sequence[int], ys: Sequence[int], is_strict: bool) -> None:
        pairs = [pair for pair in zip(xs, ys, strict=False) if pair[0] != pair[1]]
        cases, ties = [], list[Row]()
        for pair in pairs[:_MOST_PLACES]:
            row = self._row((1, -1), pair, 0)
            cases.append([*ties, (row[0], row[1] - 1)])
            ties += row, negated(row)
        may_tie = len(xs) < len(ys) or (len(xs) == len(ys) and not is_strict)
        self._choose([*cases, ties] if may_tie or len(pairs) > _MOST_PLACES else cases)

    def _add_division(self, kind: str, x: int, y: int, z: int) -> None:
        divisor, highest = self._bounds(y)
        if not 0 != divisor == highest:
            return
        if kind.endswith("div"):
            terms, bound = self._row((1, -divisor), (x, z), 0)  # The remainder.
            low, high = self._bounds(x) if kind == "div" else (divisor, divisor)
            most = abs(divisor) - 1
            self.rows += (
                (terms, bound + most * (high > 0)),
                negated((terms, bound - most * (low < 0))),
            )
            return
        terms, bound = self._row((1, -1), (x, z), 0)  # A multiple of the divisor.
        modulus = abs(divisor)
        if len(terms) == 1:
            ((root, scale),) = terms.items()
            if not bound % (common := gcd(scale, modulus)):
                period = modulus // common
                remainder = bound // common * pow(scale // common, -1, period) % period
                self.congruences.setdefault(root, []).append((remainder, period))
        quotient = self._next_quotient
        self._next_quotient += 1
        ends = least(terms, self.box) - bound, greatest(terms, self.box) - bound
        self.box[quotient] = ends[0] // modulus, ends[1] // modulus
        row = terms | {quotient: -modulus}, bound
        self.rows += row, negated(row)
