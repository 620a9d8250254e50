"""A job shop: each job visits the machines in its own order, and the last should end early."""

import numpy as np

import fdcore as fd

# Row j holds the steps of job j: on which machine, and for how long.
MACHINES = np.array([[0, 1, 2, 3], [1, 0, 3, 2], [2, 3, 0, 1], [3, 1, 2, 0], [0, 2, 1, 3]])
DURATIONS = np.array([[4, 3, 6, 2], [5, 2, 4, 3], [3, 6, 2, 5], [4, 4, 3, 6], [2, 5, 4, 3]])


def build(machines=MACHINES, durations=DURATIONS):
    model = fd.Model()
    starts = model.int_vars(durations.shape, 0, durations.sum(), name="start")
    ends = starts + durations
    model.add(ends[:, :-1] <= starts[:, 1:])
    for machine in np.unique(machines):
        uses = machines == machine
        model.add(fd.no_overlap(starts[uses], durations[uses]))
    model.minimize(fd.max(ends[:, -1]))
    return model, starts


if __name__ == "__main__":
    model, starts = build()
    result = model.solve(time_limit=10)
    print(result[starts])
    print(f"makespan {result.objective} ({result.status.name})")
