"""fdcore as a CPMpy solver: call `register()`, then `model.solve(solver="fdcore")`.

CPMpy makes partial functions total and decomposes the globals that fdcore lacks. What is left is
translated tree for tree, so that fdcore does the flattening itself.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable
from functools import partial
from time import monotonic
from typing import Any, Self

import numpy as np

import fdcore as fd
from fdcore.problem.flat import LIMIT
from fdcore.version import VERSION

try:
    from cpmpy.exceptions import NotSupportedError
    from cpmpy.expressions.core import BoolVal, Expression
    from cpmpy.expressions.globalfunctions import FloatSum
    from cpmpy.expressions.utils import flatlist, get_bounds, is_any_list
    from cpmpy.expressions.variables import NegBoolView, _NumVarImpl
    from cpmpy.solvers.solver_interface import ExitStatus, SolverInterface, SolverStatus
    from cpmpy.solvers.utils import SolverLookup
    from cpmpy.transformations.decompose_global import decompose_in_tree, decompose_objective
    from cpmpy.transformations.get_variables import get_variables
    from cpmpy.transformations.normalize import toplevel_list
    from cpmpy.transformations.safening import no_partial_functions, safen_objective
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("fdcore.cpmpy needs CPMpy 1.1: pip install cpmpy") from error

__all__ = ["CPM_fdcore", "register"]

_NAME = "fdcore"


def _tasks(constraint: Callable[..., Any], others: int) -> Callable[..., Any]:
    """CPMpy's scheduling constraints may have ends after the durations, then `others` more."""

    def build(starts: Any, durations: Any, *rest: Any) -> Any:
        if len(rest) == others:
            return constraint(starts, durations, *rest)
        tasks = zip(starts, durations, rest[0], strict=True)
        links = [start + duration == end for start, duration, end in tasks]
        return fd.all(constraint(starts, durations, *rest[1:]), *links)

    return build


def _optional_tasks(constraint: Callable[..., Any], others: int) -> Callable[..., Any]:
    """The same, and then the presences. An absent task takes no time and demands nothing."""

    def build(starts: Any, durations: Any, *rest: Any) -> Any:
        *rest_of_tasks, presences = rest
        links = []
        if len(rest_of_tasks) > others:
            tasks = zip(presences, starts, durations, rest_of_tasks.pop(0), strict=True)
            links = [
                fd.all(there).implies(start + span == end) for there, start, span, end in tasks
            ]
        if others:
            rest_of_tasks[0] = list(map(operator.mul, presences, rest_of_tasks[0]))
        spans = list(map(operator.mul, presences, durations))
        return fd.all(constraint(starts, spans, *rest_of_tasks), *links)

    return build


_OPERATORS: dict[str, Callable[..., Any]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<=": operator.le,
    "<": operator.lt,
    ">=": operator.ge,
    ">": operator.gt,
    "and": fd.all,
    "or": fd.any,
    "->": lambda condition, consequence: fd.all(condition).implies(consequence),
    "not": lambda condition: ~fd.all(condition),
    "sum": fd.sum,
    "wsum": lambda weights, terms: fd.sum(map(operator.mul, weights, terms)),
    "sub": operator.sub,
    "-": operator.neg,
}
_GLOBALS: dict[str, Callable[..., Any]] = {
    "abs": abs,
    "mul": operator.mul,
    "pow": operator.pow,
    "min": fd.min,
    "max": fd.max,
    "element": fd.element,
    "nd_element": lambda array, *indices: fd.array(array)[indices],
    "count": fd.count,
    "among": lambda terms, values: fd.sum(fd.sum(term).is_in(values) for term in terms),
    "nvalue": fd.n_values,
    "alldifferent": fd.all_different,
    "alldifferent_except_n": lambda terms, values: fd.all_different(terms, except_=values),
    "circuit": lambda *successors: fd.circuit(successors),
    "inverse": fd.inverse,
    "table": fd.table,
    "negative_table": lambda terms, rows: ~fd.table(terms, rows),
    "indomain": lambda term, values: fd.sum(term).is_in(values),
    "cumulative": _tasks(fd.cumulative, 2),
    "no_overlap": _tasks(fd.no_overlap, 0),
    "cumulative_optional": _optional_tasks(fd.cumulative, 2),
    "no_overlap_optional": _optional_tasks(fd.no_overlap, 0),
    "reservoir": fd.reservoir,
    "reservoir_optional": fd.reservoir,
    "precedence": lambda terms, values: fd.value_precede(values, terms),
    "lex_less": fd.lex_less,
    "lex_lesseq": fd.lex_less_equal,
}
_BUILDERS = _OPERATORS | _GLOBALS
# The options that are worth tuning, each with its default first.
_TUNABLE: dict[str, tuple[object, ...]] = {
    "learning": ("auto", True, False),
    "relaxation": ("auto", True, False),
    "presolve": ("auto", True, False),
    "consistency": ("bounds", "shaving"),
    "algebra": (True, False),
}


class CPM_fdcore(SolverInterface):  # type: ignore[misc]
    """CPMpy's interface to fdcore. Keywords of `solve` and `solveAll` are fdcore's options."""

    supported_global_constraints = frozenset({*_GLOBALS, "div", "mod", "gcc", "regular"})
    supported_reified_global_constraints = supported_global_constraints

    @staticmethod
    def supported() -> bool:
        return True

    @classmethod
    def version(cls) -> str:
        return VERSION

    @classmethod
    def tunable_params(cls) -> dict[str, list[object]]:
        """What `cpmpy.tools.ParameterTuner` tries."""
        return {name: list(values) for name, values in _TUNABLE.items()}

    @classmethod
    def default_params(cls) -> dict[str, object]:
        return {name: values[0] for name, values in _TUNABLE.items()}

    def __init__(self, cpm_model: Any = None, subsolver: None = None) -> None:
        if subsolver is not None:
            raise ValueError(f"fdcore has no subsolver {subsolver!r}")
        self._model = fd.Model()
        self._store: fd.Store | None = None  # Made for assumptions: it keeps what it learns.
        self._stored = (0, 0)  # How many of the model's variables and constraints it has.
        self._has_objective = False
        self._hint: dict[Any, float] = {}
        self._core: list[Any] | None = None
        super().__init__(name=_NAME, cpm_model=cpm_model)

    @property
    def native_model(self) -> fd.Model:
        self._store = None  # The caller may change the objective.
        return self._model

    def solver_var(self, cpm_var: Any) -> Any:
        """The fdcore variable of a CPMpy variable; a constant is returned as a number."""
        if isinstance(cpm_var, NegBoolView):
            return ~self.solver_var(~cpm_var)
        if not isinstance(cpm_var, _NumVarImpl):
            return _number(cpm_var)
        if cpm_var.name not in self._varmap:
            self._varmap[cpm_var.name] = (
                self._model.bool_var(name=cpm_var.name)
                if cpm_var.is_bool()
                else self._model.int_var(cpm_var.lb, cpm_var.ub, name=cpm_var.name)
            )
        return self._varmap[cpm_var.name]

    def transform(self, cpm_expr: Any) -> Any:
        total = no_partial_functions(toplevel_list(cpm_expr), safen_toplevel={"div", "mod"})
        return decompose_in_tree(total, **self._decomposition())

    def add(self, cpm_expr: Any) -> Self:
        self._model.add(self._translate(self.transform(cpm_expr)))
        get_variables(cpm_expr, collect=self.user_vars)
        return self

    def objective(self, expr: Any, minimize: bool) -> None:
        if isinstance(expr, FloatSum):
            get_variables(list(expr.vars), collect=self.user_vars)
            terms = self._translate(list(expr.vars))
            own = fd.sum(map(operator.mul, expr.coeffs.tolist(), terms)) + expr.const
        elif isinstance(expr, Expression):
            get_variables(expr, collect=self.user_vars)
            expr, guards = safen_objective(expr)
            expr, definitions = decompose_objective(expr, **self._decomposition())
            self._model.add(self._translate(self.transform([*guards, *definitions])))
            own = self._translate(expr)
        else:
            own = _number(expr)
        (self._model.minimize if minimize else self._model.maximize)(own)
        self._has_objective, self._store = True, None

    def has_objective(self) -> bool:
        return self._has_objective

    def solution_hint(self, cpm_vars: Any, vals: Any) -> None:
        """Try these values first. A later call replaces them."""
        variables, values = flatlist([cpm_vars]), flatlist([vals])
        if len(variables) != len(values):
            raise ValueError(f"a hint has {len(variables)} variables but {len(values)} values")
        self._hint = {}
        for variable, value in zip(variables, values, strict=True):
            if isinstance(variable, NegBoolView):
                variable, value = ~variable, not value
            self._hint[self.solver_var(variable)] = _number(value)

    def solve(
        self,
        time_limit: float | None = None,
        assumptions: Iterable[Any] | None = None,
        display: Any = None,
        **options: Any,
    ) -> bool:
        """Search under the Boolean `assumptions`. `display` is shown each improving solution."""
        started = self._begin(time_limit)
        assumed, literals = self._assumed(assumptions)
        variables = self._user_variables()
        if display is not None:
            options["on_solution"] = partial(
                self._show, variables, display, options.get("on_solution")
            )
        solver = self._model if assumptions is None else self._current_store(time_limit)
        if time_limit is not None:
            time_limit = max(0.0, started + time_limit - monotonic())
        result = solver.solve(
            time_limit=time_limit,
            assumptions=literals,
            **{"hint": self._hint or None, **_untuned(options)},
        )
        self._assign(variables, result if result else None)
        self.objective_value_ = _whole(result.objective)
        if result.status is fd.Status.INFEASIBLE:
            core = {id(literal) for literal in result.core or ()}
            self._core = [a for a, b in zip(assumed, literals, strict=True) if id(b) in core]
        is_proven = result.status in (fd.Status.OPTIMAL, fd.Status.INFEASIBLE)
        self._end(started, bool(result), is_proven)
        return bool(result)

    def solveAll(
        self,
        display: Any = None,
        time_limit: float | None = None,
        solution_limit: int | None = None,
        call_from_model: bool = False,
        assumptions: Iterable[Any] | None = None,
        **options: Any,
    ) -> int:
        """Count the solutions over the user's variables. The solver stays usable."""
        if self._has_objective:
            raise NotSupportedError("fdcore does not list optimal solutions: fix the objective")
        started = self._begin(time_limit)
        assumed, literals = self._assumed(assumptions)
        variables, model = self._user_variables(), self._model
        if literals:
            model = model.copy()
            model.add(literals)
        solutions = model.solutions(
            [own for _, own in variables],
            limit=solution_limit,
            time_limit=time_limit,
            **_untuned(options),
        )
        count, solution = 0, None
        for solution in solutions:
            count += 1
            if display is not None:
                self._assign(variables, solution)
                self.print_display(display)
        self._assign(variables, solution)
        self._end(started, count > 0, solutions.is_complete and count != solution_limit)
        if not count and solutions.is_complete and solution_limit != 0:
            self._core = assumed
        return count

    def get_core(self) -> list[Any]:
        """Assumptions of the last `solve` that cannot hold together. It need not be minimal."""
        if self._core is None:
            raise ValueError("there is a core only after solve() has proven the model infeasible")
        return self._core

    def _assumed(self, assumptions: Iterable[Any] | None) -> tuple[list[Any], list[Any]]:
        """The assumptions as CPMpy has them, and as fdcore does."""
        assumed = flatlist([] if assumptions is None else list(assumptions))
        get_variables(assumed, collect=self.user_vars)
        return assumed, [self.solver_var(literal) for literal in assumed]

    def _current_store(self, time_limit: float | None) -> fd.Store | fd.Model:
        """The store, with all that was added since its last use. Out of time, the model."""
        variables, constraints = self._model.variables, self._model.constraints
        store, self._store = self._store, None
        try:
            if store is None:
                store = self._model.store(time_limit=time_limit)
            elif self._stored != (len(variables), len(constraints)):
                # A store takes in a later variable only when a constraint names it.
                named = [own >= -LIMIT for own in variables[self._stored[0] :]]
                store.add(named, constraints[self._stored[1] :])
        except fd.TimeLimitError:
            return self._model
        self._store, self._stored = store, (len(variables), len(constraints))
        return store

    def _show(
        self,
        variables: list[tuple[Any, Any]],
        display: Any,
        on_solution: Callable[[fd.Result], object] | None,
        solution: fd.Result,
    ) -> None:
        self._assign(variables, solution)
        self.objective_value_ = _whole(solution.objective)
        self.print_display(display)
        if on_solution is not None:
            on_solution(solution)

    def _decomposition(self) -> dict[str, Any]:
        names = self.supported_global_constraints
        return {"supported": names, "supported_reified": names, "csemap": self._csemap}

    def _translate(self, item: Any) -> Any:
        if is_any_list(item):
            if isinstance(item, np.ndarray) and item.dtype.kind in "iu":
                return item.tolist()
            return [self._translate(member) for member in item]
        if isinstance(item, _NumVarImpl | BoolVal) or not isinstance(item, Expression):
            return self.solver_var(item)
        if item.name == "regular":
            terms, _, start, accepting = item.args
            number = item.node_map | {start: item.node_map.get(start, -1)}
            steps = [(number[a], symbol, number[b]) for (a, symbol), b in item.trans_dict.items()]
            finals = [number[state] for state in accepting if state in number]
            return fd.regular(self._translate(terms), steps, number[start], finals)
        if item.name not in _BUILDERS and item.name not in ("div", "mod", "gcc"):
            raise NotSupportedError(f"fdcore cannot take the constraint {item}")
        arguments = self._translate(item.args)
        if item.name == "gcc":
            return fd.global_cardinality(*arguments, closed=item.closed)
        if item.name in ("div", "mod"):
            return _truncating(item, *arguments)
        return _BUILDERS[item.name](*arguments)

    def _user_variables(self) -> list[tuple[Any, Any]]:
        # Sorted, since the order of a set of names changes from one process to the next.
        ordered = sorted(self.user_vars, key=lambda variable: variable.name)
        return [(variable, self.solver_var(variable)) for variable in ordered]

    def _assign(self, variables: list[tuple[Any, Any]], solution: Any) -> None:
        for variable, own in variables:
            kind = bool if variable.is_bool() else int
            variable._value = None if solution is None else kind(solution[own])

    def _begin(self, time_limit: float | None) -> float:
        if time_limit is not None and time_limit <= 0:
            raise ValueError("Time limit must be positive")
        self._core = self.objective_value_ = None
        return monotonic()

    def _end(self, started: float, has_solution: bool, is_proven: bool) -> None:
        self.cpm_status = status = SolverStatus(self.name)
        status.solve_time = monotonic() - started
        if is_proven:
            status.exitstatus = ExitStatus.OPTIMAL if has_solution else ExitStatus.UNSATISFIABLE
        else:
            status.exitstatus = ExitStatus.FEASIBLE if has_solution else ExitStatus.UNKNOWN


def _number(constant: Any) -> float:
    if isinstance(constant, BoolVal):
        constant = constant.value()
    if isinstance(constant, float | np.floating):
        return int(constant) if float(constant).is_integer() else float(constant)
    if not isinstance(constant, int | np.integer | np.bool_):
        raise NotSupportedError(f"fdcore takes only numbers, not {constant!r}")
    return int(constant)


def _untuned(options: dict[str, Any]) -> dict[str, Any]:
    """CPMpy's tuners keep their values in one NumPy array, which turns True into "True"."""
    return options | {
        name: value
        for name, values in _TUNABLE.items()
        for value in values
        if name in options and str(options[name]) == str(value)
    }


def _whole(objective: Any) -> int | None:
    """CPMpy's objective values are integers. Any other is read from the objective's `value()`."""
    return int(objective) if objective is not None and objective == int(objective) else None


def _truncating(item: Any, dividend: Any, divisor: Any) -> Any:
    """CPMpy's `div` and `mod` round towards zero, where fdcore's round down."""
    apply = operator.floordiv if item.name == "div" else operator.mod
    if min(get_bounds(item.args)[0]) >= 0:
        return apply(fd.sum(dividend), divisor)
    magnitude = apply(abs(fd.sum(dividend)), abs(divisor))
    is_negative = (dividend < 0) != (divisor < 0) if item.name == "div" else dividend < 0
    return fd.if_then_else(is_negative, -magnitude, magnitude)


def register() -> None:
    """Make "fdcore" a solver name. CPMpy has no hook for that, so its list is extended."""
    others = SolverLookup.base_solvers
    if all(name != _NAME for name, _ in others()):
        SolverLookup.base_solvers = classmethod(lambda _: [*others(), (_NAME, CPM_fdcore)])
