"""fdcore's models. Each returns a function that reads the plan, given one that reads values."""

import numpy as np

import fdcore as fd

new_model = fd.Model


def shop(m, data):
    within = (0, data.horizon)
    steps = [m.task((min(d.values()), max(d.values())), within=within) for d in data.steps]
    on = [{k: m.task(d[k], within=within, optional=True) for k in d} for d in data.steps]
    m.add(fd.alternative(step, list(on[i].values())) for i, step in enumerate(steps))
    m.add(steps[i].before(steps[j]) for i, j in data.order)
    for k, users in enumerate(data.users):
        setup = [[data.setup(i, j) for j in users] for i in users]
        m.add(fd.no_overlap([on[i][k] for i in users], setup=setup))
    m.minimize(fd.makespan(steps))
    return lambda r: [(r(t.start), k) for ts in on for k, t in ts.items() if r(t.present)]


def project(m, data):
    within = (0, data.horizon)
    works = [m.task((min(d), max(d)), within=within) for d in data.durations]
    modes = m.tasks(data.durations, within=within, optional=True)
    m.add(fd.alternative(work, modes[i]) for i, work in enumerate(works))
    m.add(works[i].before(works[j]) for i, j in data.order)
    for demands, capacity in zip(data.demands, data.capacities, strict=True):
        m.add(fd.cumulative(modes, demands=demands, capacity=capacity))
    m.add((modes.present * data.prices).sum() <= data.budget)
    m.minimize(fd.makespan(works))
    return lambda r: [(r(works[i].start), k) for i, k in np.argwhere(r(modes.present))]


def routing(m, data):
    arcs = {arc: m.bool_var() for arc in data.arcs}
    time = m.int_vars(len(data.opens), data.opens, data.closes)
    m.add(fd.routes(arcs, demands=data.demands, capacity=data.capacity))
    m.add(arcs[i, j].implies(time[i] + t <= time[j]) for (i, j), t in data.arcs.items() if j)
    m.minimize(fd.sum(data.distance[i][j] * x for (i, j), x in arcs.items()))
    return lambda r: [arc for arc, x in arcs.items() if r(x)]


def many_tasks(m, durations):
    tasks = m.tasks(durations, within=(0, int(durations.sum())))
    m.add(tasks[:, :-1].before(tasks[:, 1:]))
    m.add(fd.no_overlap(tasks[:, k]) for k in range(durations.shape[1]))
    m.minimize(fd.makespan(tasks[:, -1]))


def solve(m, limit):
    """A function that reads values, the objective, and whether it is proven. Or None."""
    result = m.solve(time_limit=limit)
    if not result:
        return None
    return result.__getitem__, result.objective, result.status is fd.Status.OPTIMAL
