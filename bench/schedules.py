"""Scheduling models in fdcore's tasks and in CP-SAT's intervals, on one core each.

python -m bench.schedules [--only REGEX] [--limit SECONDS] [--seed N] [--solvers fdcore,cpsat]
"""

import argparse
import re
import time
from itertools import pairwise
from random import Random

import fdcore as fd


def shop_data(random, tasks):
    """Jobs of five steps. A step has three modes, each a machine and a length, and a family."""
    machines = max(4, round(tasks**0.5 / 1.6))
    jobs = [
        [
            {machine: random.randint(5, 50) for machine in random.sample(range(machines), 3)}
            for _ in range(5)
        ]
        for _ in range(tasks // 5)
    ]
    families = [random.randrange(12) for _ in jobs]
    changes = [[random.randint(1, 20) * (a != b) for b in range(12)] for a in range(12)]
    return jobs, machines, [[changes[a][b] for b in families] for a in families], 70 * tasks


def shop_fdcore(jobs, machines, setup, horizon):
    m, queues, lasts = fd.Model(), [[] for _ in range(machines)], []
    for j, job in enumerate(jobs):
        steps = [m.task((5, 50), within=(0, horizon)) for _ in job]
        for step, modes in zip(steps, job, strict=True):
            options = m.tasks(list(modes.values()), within=(0, horizon), optional=True)
            m.add(fd.alternative(step, options))
            for machine, option in zip(modes, options, strict=True):
                queues[machine].append((j, option))
        m.add(a.before(b) for a, b in pairwise(steps))
        lasts.append(steps[-1])
    for queue in queues:
        gaps = [[setup[a][b] for b, _ in queue] for a, _ in queue]
        m.add(fd.no_overlap([task for _, task in queue], setup=gaps))
    m.minimize(fd.makespan(lasts))
    return m


def shop_cpsat(m, jobs, machines, setup, horizon):
    queues, makespan = [[] for _ in range(machines)], m.new_int_var(0, horizon, "")
    for j, job in enumerate(jobs):
        end = 0
        for modes in job:
            start, picks = m.new_int_var(0, horizon, ""), [m.new_bool_var("") for _ in modes]
            m.add(start >= end)
            m.add_exactly_one(picks)
            end = m.new_int_var(0, horizon, "")
            for (machine, length), pick in zip(modes.items(), picks, strict=True):
                m.add(end == start + length).only_enforce_if(pick)
                queues[machine].append((j, start, length, pick))
        m.add(makespan >= end)
    for queue in queues:
        m.add_no_overlap(m.new_optional_fixed_size_interval_var(*task[1:], "") for task in queue)
        arcs = [(0, 0, m.new_bool_var(""))]
        for i, (a, start, length, pick) in enumerate(queue, 1):
            arcs += [(i, i, ~pick), (0, i, m.new_bool_var("")), (i, 0, m.new_bool_var(""))]
            for k, (b, later, _, _) in enumerate(queue, 1):
                if i != k:
                    arcs.append((i, k, is_next := m.new_bool_var("")))
                    m.add(later >= start + length + setup[a][b]).only_enforce_if(is_next)
        m.add_circuit(arcs)
    m.minimize(makespan)


def project_data(random, tasks):
    """Three modes for each task: a length, two demands and two costs. The quicker cost more."""

    def falling():
        return sorted((random.randint(1, 10) for _ in range(3)), reverse=True)

    modes = [
        list(zip(falling()[::-1], *(falling() for _ in range(4)), strict=True))
        for _ in range(tasks)
    ]
    arcs = [(i, j) for j in range(5, tasks) for i in random.sample(range(max(0, j - 30), j), 2)]
    return modes, arcs, 25, 5 * tasks, 10 * tasks


def project_fdcore(modes, arcs, capacity, budget, horizon):
    m, table = fd.Model(), [[[mode[k] for mode in each] for each in modes] for k in range(5)]
    tasks = [m.task((1, 10), within=(0, horizon)) for _ in modes]
    options = m.tasks(table[0], within=(0, horizon), optional=True)
    m.add(fd.alternative(task, each) for task, each in zip(tasks, options, strict=True))
    m.add(tasks[i].before(tasks[j]) for i, j in arcs)
    m.add(fd.cumulative(options, demands=demands, capacity=capacity) for demands in table[1:3])
    m.add(fd.sum(options.present * costs) <= budget for costs in table[3:])
    m.minimize(fd.makespan(tasks))
    return m


def project_cpsat(m, modes, arcs, capacity, budget, horizon):
    starts, ends = ([m.new_int_var(0, horizon, "") for _ in modes] for _ in range(2))
    options = []
    for start, end, each in zip(starts, ends, modes, strict=True):
        picks = [m.new_bool_var("") for _ in each]
        m.add_exactly_one(picks)
        for mode, pick in zip(each, picks, strict=True):
            m.add(end == start + mode[0]).only_enforce_if(pick)
            interval = m.new_optional_fixed_size_interval_var(start, mode[0], pick, "")
            options.append((mode, pick, interval))
    for i, j in arcs:
        m.add(starts[j] >= ends[i])
    for k in (1, 2):
        m.add_cumulative([o[2] for o in options], [o[0][k] for o in options], capacity)
        m.add(sum(mode[k + 2] * pick for mode, pick, _ in options) <= budget)
    m.add_max_equality(makespan := m.new_int_var(0, horizon, ""), ends)
    m.minimize(makespan)


MODELS = {
    "shop_with_setups": (shop_data, shop_fdcore, shop_cpsat),
    "multi_mode_project": (project_data, project_fdcore, project_cpsat),
}
SIZES = (30, 200, 1000)


def run_fdcore(builders, data, limit):
    result = builders[1](*data).solve(time_limit=limit)
    return result.objective if result else None, result.bound


def run_cpsat(builders, data, limit):
    from ortools.sat.python import cp_model

    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    builders[2](model, *data)
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, limit
    is_solved = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return round(solver.objective_value) if is_solved else None, round(solver.best_objective_bound)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="a regular expression on names such as shop.*30")
    parser.add_argument("--limit", type=float, default=10)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--solvers", default="fdcore,cpsat")
    args = parser.parse_args()
    runners = {"fdcore": run_fdcore, "cpsat": run_cpsat}
    print(f"{'model':26}{'solver':8}{'makespan':>9}{'bound':>7}{'seconds':>9}  (building included)")
    for name, builders in MODELS.items():
        for size in SIZES:
            if re.search(args.only, label := f"{name}_{size}"):
                data = builders[0](Random(args.seed), size)
                for solver in args.solvers.split(","):
                    start = time.perf_counter()
                    cost, bound = runners[solver](builders, data, args.limit)
                    seconds = time.perf_counter() - start
                    print(f"{label:26}{solver:8}{cost!s:>9}{bound!s:>7}{seconds:9.2f}", flush=True)


if __name__ == "__main__":
    main()
