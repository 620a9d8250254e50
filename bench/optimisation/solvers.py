"""Each solver's side. The clock runs from the call that solves, so building is not timed."""

from functools import partial
from math import inf
from time import perf_counter
from typing import NamedTuple


class Outcome(NamedTuple):
    values: list[int] | None
    is_proven: bool
    seconds: float
    history: list[tuple[float, int]]  # Seconds and cost, at each improvement.


def with_fdcore(program, limit):
    import fdcore as fd

    def linear(terms):
        return fd.sum(weight * xs[x] for x, weight in terms.items())

    model = fd.Model()
    xs = [model.bool_var() if ends == (0, 1) else model.int_var(*ends) for ends in program.bounds]
    for terms, least, most in program.rows:
        left = linear(terms)
        if least == most:
            model.add(left == most)
        else:
            model.add([left >= least] if least > -inf else [], [left <= most] if most < inf else [])
    for tasks in program.machines:
        model.add(fd.no_overlap([xs[x] for x, _ in tasks], [length for _, length in tasks]))
    for arcs in program.tours:
        model.add(fd.circuit(arcs={arc: xs[x] for arc, x in arcs.items()}))
    model.minimize(linear(program.cost))
    began = perf_counter()
    result = model.solve(time_limit=limit)
    seconds = perf_counter() - began
    values = result[xs].tolist() if result else None
    return Outcome(values, result.status is fd.Status.OPTIMAL, seconds, result.history)


def with_cp_sat(workers, program, limit):
    from ortools.sat.python import cp_model

    class Recorder(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self):
            history.append((perf_counter() - began, round(self.objective_value)))

    def linear(terms):
        return cp_model.LinearExpr.weighted_sum([xs[x] for x in terms], list(terms.values()))

    model, solver, history = cp_model.CpModel(), cp_model.CpSolver(), []
    xs = [model.new_int_var(*ends, "") for ends in program.bounds]
    for terms, least, most in program.rows:
        ends = max(least, cp_model.INT_MIN), min(most, cp_model.INT_MAX)
        model.add_linear_constraint(linear(terms), *ends)
    for tasks in program.machines:
        model.add_no_overlap(model.new_fixed_size_interval_var(xs[x], d, "") for x, d in tasks)
    for arcs in program.tours:
        model.add_circuit([(i, j, xs[x]) for (i, j), x in arcs.items()])
    model.minimize(linear(program.cost))
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = limit, workers
    began = perf_counter()
    status = solver.solve(model, Recorder())
    seconds = perf_counter() - began
    values = [solver.value(x) for x in xs] if history else None
    return Outcome(values, status == cp_model.OPTIMAL, seconds, history)


def with_highs(program, limit):
    import highspy

    def record(event):
        history.append((perf_counter() - began, round(event.data_out.objective_function_value)))

    size, history, solver = len(program.bounds), [], highspy.Highs()
    program.linearise()
    settings = {"output_flag": False, "threads": 1, "time_limit": float(limit), "mip_rel_gap": 0.0}
    for name, value in settings.items():
        solver.setOptionValue(name, value)
    for x, (low, high) in enumerate(program.bounds):
        solver.addCol(program.cost.get(x, 0), low, high, 0, [], [])
        solver.changeColIntegrality(x, highspy.HighsVarType.kInteger)
    for terms, least, most in program.rows:
        solver.addRow(least, most, len(terms), list(terms), list(terms.values()))
    solver.cbMipImprovingSolution.subscribe(record)
    began = perf_counter()
    solver.run()
    seconds = perf_counter() - began
    if solver.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
        return Outcome(None, False, seconds, [])
    values = [round(value) for value in solver.getSolution().col_value[:size]]
    history.append((seconds, round(solver.getInfo().objective_function_value)))
    is_proven = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return Outcome(values, is_proven, seconds, history)


# CP-SAT runs its neighbourhood and local searches only with several workers, even on one core.
SOLVERS = {
    "fdcore": with_fdcore,
    "CP-SAT, 1 worker": partial(with_cp_sat, 1),
    "CP-SAT, 8 workers": partial(with_cp_sat, 8),
    "HiGHS": with_highs,
}
