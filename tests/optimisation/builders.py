"""One way to state a model, for fdcore, CP-SAT and HiGHS."""

import itertools
import operator
from typing import NamedTuple

import fdcore as fd


class Ours:
    """`rng` chooses among ways to say the same thing: through views, with tasks or without."""

    def __init__(self, rng):
        self.model, self.rng, self.variables = fd.Model(), rng, []
        self.add = self.model.add
        self._views = rng.choice([0, 0, 0.3, 1])
        self._has_tasks, self._has_successors = rng.random() < 0.6, rng.random() < 0.5

    def _kept(self, variable):
        self.variables.append(variable)
        return variable

    def int(self, low, high):
        if self.rng.random() >= self._views:
            return self._kept(self.model.int_var(low, high))
        sign, offset = self.rng.choice([1, -1]), self.rng.choice([0, 1, -7, 1000])
        ends = sorted(sign * (end - offset) for end in (low, high))
        return sign * self._kept(self.model.int_var(*ends)) + offset

    def bool(self):
        variable = self._kept(self.model.bool_var())
        return ~variable if self.rng.random() < self._views else variable

    def test(self, term, relation, constant):
        return relation(term, constant)

    def when(self, test, constraint):
        self.add(test.implies(constraint))

    def any(self, literals):
        self.add(fd.any(literals))

    def all_different(self, items):
        self.add(fd.all_different(items))

    def table(self, items, rows):
        self.add(fd.table(items, rows))

    element, max, min = staticmethod(fd.element), staticmethod(fd.max), staticmethod(fd.min)
    times, abs = staticmethod(operator.mul), staticmethod(abs)

    def count(self, items, value):
        return fd.count(items, value)

    def loads(self, bins, weights, count):
        loads = [self.model.int_var(0, sum(weights)) for _ in range(count)]
        self.add(fd.bin_packing(loads, bins, weights))
        return loads

    def task(self, least, most, horizon, present=None):
        if self._has_tasks:
            duration = least if least == most else (least, most)
            optional = False if present is None else present
            return self.model.task(duration, within=(0, horizon), optional=optional)
        duration = least if least == most else self.int(least, most)
        start = self.int(0, horizon - least)
        if least < most:
            self.add(start + duration <= horizon)
        return Span(start, duration, start + duration, 1 if present is None else present)

    def alternative(self, task, options):
        if self._has_tasks:
            return self.add(fd.alternative(task, options))
        return _alternative(self, task, options)

    def _columns(self, tasks):
        return [t.start for t in tasks], [t.duration * t.present for t in tasks]

    def no_overlap(self, tasks, setup=None):
        given = (tasks,) if self._has_tasks else self._columns(tasks)
        self.add(fd.no_overlap(*given, setup=setup))

    def no_overlap_2d(self, *columns):
        self.add(fd.no_overlap_2d(*columns))

    def cumulative(self, tasks, demands, capacity):
        given = (tasks,) if self._has_tasks else self._columns(tasks)
        self.add(fd.cumulative(*given, demands=demands, capacity=capacity))

    def reservoir(self, times, changes, low, high, present):
        self.add(fd.reservoir(times, changes, low=low, high=high, present=present))

    def tour(self, n, may_skip):
        """The arcs of a tour through node 0, with a loop for each node that is left out."""
        pairs = [(i, j) for i in range(n) for j in range(n) if i != j or (may_skip and i)]
        if not self._has_successors:
            arcs = {pair: self.bool() for pair in pairs}
            self.add(fd.circuit(arcs=arcs))
            return arcs
        self._successors = after = [self.int(0, n - 1) for _ in range(n)]
        self.add((fd.subcircuit if may_skip else fd.circuit)(after), after[0] != 0)
        return {(i, j): after[i] == j for i, j in pairs}

    def length(self, arcs, costs):
        if self._has_successors and self._successors:
            return sum(map(fd.element, costs, self._successors))
        return sum(costs[i][j] * arc for (i, j), arc in arcs.items())

    def routes(self, pairs, demands, capacity):
        self._successors, arcs = None, {pair: self.bool() for pair in pairs}
        self.add(fd.routes(arcs, demands=demands, capacity=capacity))
        return arcs


class Span(NamedTuple):
    start: object
    duration: object
    end: object
    present: object


def _alternative(m, task, options):
    m.add(sum(option.present for option in options) == task.present)
    for option in options:
        m.when(option.present, option.start == task.start)
        m.when(option.present, option.end == task.end)


_OPPOSITE = {operator.eq: operator.ne, operator.le: operator.gt, operator.ge: operator.lt}
_WIDE = 10**7


class CpSat:
    def __init__(self):
        from ortools.sat.python import cp_model

        self._library, self.model = cp_model, cp_model.CpModel()
        self.add, self.any = self.model.add, self.model.add_bool_or
        self.all_different = self.model.add_all_different
        self.table = self.model.add_allowed_assignments

    def optimum(self, cost, seconds):
        """None if there is no solution. Raises TimeoutError if that is not settled."""
        self.model.minimize(cost)
        solver = self._library.CpSolver()
        solver.parameters.num_workers, solver.parameters.max_deterministic_time = 1, seconds
        solver.parameters.catch_sigint_signal = False
        solver.parameters.cp_model_presolve = False  # It has had wrong answers of its own.
        solver.parameters.absolute_gap_limit = 0
        status = solver.solve(self.model)
        assert status != self._library.MODEL_INVALID, self.model.validate()
        if status not in (self._library.OPTIMAL, self._library.INFEASIBLE):
            raise TimeoutError
        return solver.value(cost) if status == self._library.OPTIMAL else None

    def int(self, low, high):
        return self.model.new_int_var(low, high, "")

    def bool(self):
        return self.model.new_bool_var("")

    def test(self, term, relation, constant):
        truth = self.bool()
        self.when(truth, relation(term, constant))
        self.when(~truth, _OPPOSITE[relation](term, constant))
        return truth

    def when(self, test, constraint):
        self.add(constraint).only_enforce_if(test)

    def _named(self, term):
        self.add((variable := self.int(-_WIDE, _WIDE)) == term)
        return variable

    def _result(self, post, *arguments):
        post(result := self.int(-_WIDE, _WIDE), *arguments)
        return result

    def element(self, items, index):
        return self._result(lambda result: self.model.add_element(index, items, result))

    def max(self, items):
        return self._result(self.model.add_max_equality, items)

    def min(self, items):
        return self._result(self.model.add_min_equality, items)

    def abs(self, term):
        return self.max([term, -term])

    def times(self, a, b):
        return self._result(self.model.add_multiplication_equality, [a, b])

    def count(self, items, value):
        return sum(self.test(item, operator.eq, value) for item in items)

    def no_overlap_2d(self, xs, ys, widths, heights):
        extent = self.model.new_fixed_size_interval_var
        names = [""] * len(xs)
        self.model.add_no_overlap_2d(
            map(extent, xs, widths, names), map(extent, ys, heights, names)
        )

    def loads(self, bins, weights, count):
        pairs = list(zip(weights, bins, strict=True))
        return [sum(w * self.test(b, operator.eq, j) for w, b in pairs) for j in range(count)]

    def task(self, least, most, horizon, present=None):
        start, duration, end = self.int(0, horizon), self.int(least, most), self.int(0, horizon)
        self.add(start + duration == end)
        return Span(
            start, duration, end, self.model.new_constant(1) if present is None else present
        )

    alternative = _alternative

    def _runs(self, task):
        """Whether it is present and takes time."""
        runs, is_long = self.bool(), self.test(task.duration, operator.ge, 1)
        self.model.add_min_equality(runs, [task.present, is_long])
        return runs

    def _intervals(self, tasks):
        return [self.model.new_optional_interval_var(*t[:3], self._runs(t), "") for t in tasks]

    def no_overlap(self, tasks, setup=None):
        self.model.add_no_overlap(self._intervals(tasks))
        if setup is None:
            return
        n = len(tasks)
        arcs = [(i, i, ~self._runs(task)) for i, task in enumerate(tasks)] + [(n, n, self.bool())]
        self.when(arcs[-1][2], sum(arc for _, _, arc in arcs[:n]) == n)
        for i, j in itertools.permutations(range(n + 1), 2):
            arcs.append((i, j, self.bool()))
            if n not in (i, j):
                self.when(arcs[-1][2], tasks[i].end + setup[i][j] <= tasks[j].start)
        self.model.add_circuit(arcs)

    def cumulative(self, tasks, demands, capacity):
        self.model.add_cumulative(self._intervals(tasks), demands, capacity)

    def reservoir(self, times, changes, low, high, present):
        for now in times:
            happened = [self.test(time - now, operator.le, 0) for time in times]
            counted = map(self.times, happened, present)
            level = sum(map(operator.mul, changes, counted))
            self.model.add_linear_constraint(level, low, high)

    def tour(self, n, may_skip):
        pairs = [(i, j) for i in range(n) for j in range(n) if i != j or (may_skip and i)]
        arcs = {pair: self.bool() for pair in pairs}
        self.model.add_circuit([(*pair, arc) for pair, arc in arcs.items()])
        return arcs

    def length(self, arcs, costs):
        return sum(costs[i][j] * arc for (i, j), arc in arcs.items())

    def routes(self, pairs, demands, capacity):
        arcs, n = {pair: self.bool() for pair in pairs}, len(demands)
        loads, ranks = ([self.int(0, most) for _ in demands] for most in (capacity, n))
        self.add(loads[0] == 0)
        for node in range(1, n):
            for side in (0, 1):
                self.add(sum(arc for pair, arc in arcs.items() if pair[side] == node) == 1)
        for (i, j), arc in arcs.items():
            if j and i != j:
                self.when(arc, loads[j] >= loads[i] + demands[j])
                self.when(arc, ranks[j] > ranks[i])
        return arcs

    def optimum_by_highs(self):
        """Of the model that `optimum` was given. Raises TypeError unless it has only plain rows."""
        import numpy as np
        from scipy.optimize import Bounds, LinearConstraint, milp

        stated = self.model.proto
        rows = [each.linear for each in stated.constraints if each.has_linear()]
        is_plain = not any(len(each.enforcement_literal) for each in stated.constraints)
        if not is_plain or len(rows) < len(stated.constraints):
            raise TypeError
        matrix = np.zeros((len(rows) + 1, len(stated.variables)))
        for line, row in zip(matrix, [*rows, stated.objective], strict=True):
            line[list(row.vars)] = list(row.coeffs)
        sides = [list(row.domain) for row in rows]
        if abs(matrix).max() > 10**4 or any(len(each) != 2 for each in sides):
            raise TypeError  # Its tolerances would decide.
        ends = np.array([list(variable.domain) for variable in stated.variables], float)
        sides = np.array(sides, float)
        sides[abs(sides) > 1e18] *= np.inf
        found = milp(
            matrix[-1],
            integrality=1,
            bounds=Bounds(*ends.T),
            constraints=LinearConstraint(matrix[:-1], *sides.T),
            options={"mip_rel_gap": 0},
        )
        return round(found.fun + stated.objective.offset) if found.success else None
