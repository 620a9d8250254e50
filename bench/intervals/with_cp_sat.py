"""CP-SAT's models, with its intervals and circuits. They mirror those of `with_fdcore`."""

from itertools import pairwise, permutations

from ortools.sat.python import cp_model

new_model = cp_model.CpModel


def shop(m, data):
    starts = [m.new_int_var(0, data.horizon, "") for _ in data.steps]
    ends = [m.new_int_var(0, data.horizon, "") for _ in data.steps]
    on = [{k: m.new_bool_var("") for k in d} for d in data.steps]
    for i, d in enumerate(data.steps):
        m.add_exactly_one(on[i].values())
        m.new_interval_var(
            starts[i], m.new_int_var(min(d.values()), max(d.values()), ""), ends[i], ""
        )
    for i, j in data.order:
        m.add(ends[i] <= starts[j])
    for k, users in enumerate(data.users):
        m.add_no_overlap(
            m.new_optional_interval_var(starts[i], data.steps[i][k], ends[i], on[i][k], "")
            for i in users
        )
        arcs = [(0, 0, m.new_bool_var(""))]
        for a, i in enumerate(users, 1):
            arcs += [(0, a, m.new_bool_var("")), (a, 0, m.new_bool_var("")), (a, a, ~on[i][k])]
        for (a, i), (b, j) in permutations(enumerate(users, 1), 2):
            arcs.append((a, b, m.new_bool_var("")))
            m.add(ends[i] + data.setup(i, j) <= starts[j]).only_enforce_if(arcs[-1][2])
        m.add_circuit(arcs)
    makespan = m.new_int_var(0, data.horizon, "")
    m.add_max_equality(makespan, ends)
    m.minimize(makespan)
    return lambda r: [(r(starts[i]), k) for i, xs in enumerate(on) for k in xs if r(xs[k])]


def project(m, data):
    starts = [m.new_int_var(0, data.horizon, "") for _ in data.durations]
    ends = [m.new_int_var(0, data.horizon, "") for _ in data.durations]
    on, modes = [[m.new_bool_var("") for _ in d] for d in data.durations], []
    for start, end, xs, d in zip(starts, ends, on, data.durations, strict=True):
        m.add_exactly_one(xs)
        m.new_interval_var(start, m.new_int_var(min(d), max(d), ""), end, "")
        modes += [m.new_optional_interval_var(start, d[k], end, x, "") for k, x in enumerate(xs)]
    for i, j in data.order:
        m.add(ends[i] <= starts[j])
    for demands, capacity in zip(data.demands, data.capacities, strict=True):
        m.add_cumulative(modes, [demand for row in demands for demand in row], capacity)
    m.add(sum(map(cp_model.LinearExpr.weighted_sum, on, data.prices)) <= data.budget)
    makespan = m.new_int_var(0, data.horizon, "")
    m.add_max_equality(makespan, ends)
    m.minimize(makespan)
    return lambda r: [(r(starts[i]), k) for i, xs in enumerate(on) for k in range(3) if r(xs[k])]


def routing(m, data):
    arcs = {arc: m.new_bool_var("") for arc in data.arcs}
    time = [m.new_int_var(a, b, "") for a, b in zip(data.opens, data.closes, strict=True)]
    load = [m.new_int_var(demand, data.capacity, "") for demand in data.demands]
    m.add_multiple_circuit([(i, j, x) for (i, j), x in arcs.items()])
    for (i, j), t in data.arcs.items():
        if j:
            m.add(time[i] + t <= time[j]).only_enforce_if(arcs[i, j])
            m.add(load[i] + data.demands[j] <= load[j]).only_enforce_if(arcs[i, j])
    m.minimize(sum(data.distance[i][j] * x for (i, j), x in arcs.items()))
    return lambda r: [arc for arc, x in arcs.items() if r(x)]


def many_tasks(m, durations):
    horizon = int(durations.sum())
    jobs = [
        [m.new_fixed_size_interval_var(m.new_int_var(0, horizon - d, ""), d, "") for d in job]
        for job in durations.tolist()
    ]
    for job in jobs:
        for first, second in pairwise(job):
            m.add(first.end_expr() <= second.start_expr())
    for machine in zip(*jobs, strict=True):
        m.add_no_overlap(machine)
    makespan = m.new_int_var(0, horizon, "")
    m.add_max_equality(makespan, [job[-1].end_expr() for job in jobs])
    m.minimize(makespan)


def solve(m, limit, workers):
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = limit, workers
    status = solver.solve(m)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    return solver.value, round(solver.objective_value), status == cp_model.OPTIMAL
