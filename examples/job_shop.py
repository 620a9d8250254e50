"""A job shop: each job visits the machines in its own order, and the last should end early.

Pass the name of a .png file to have the schedule drawn.
"""

import sys

import numpy as np

import fdcore as fd

# Row j holds the steps of job j: on which machine, and for how long.
MACHINES = np.array([[0, 1, 2, 3], [1, 0, 3, 2], [2, 3, 0, 1], [3, 1, 2, 0], [0, 2, 1, 3]])
DURATIONS = np.array([[4, 3, 6, 2], [5, 2, 4, 3], [3, 6, 2, 5], [4, 4, 3, 6], [2, 5, 4, 3]])


def build(machines=MACHINES, durations=DURATIONS):
    model = fd.Model()
    steps = model.tasks(durations, within=(0, durations.sum()), name="step")
    model.add(steps[:, :-1].before(steps[:, 1:]))
    model.add(fd.no_overlap(steps[machines == machine]) for machine in np.unique(machines))
    # Among the shortest schedules, take one whose jobs are done soonest.
    model.minimize(fd.makespan(steps), steps[:, -1].end.sum())
    return model, steps


if __name__ == "__main__":
    model, steps = build()
    result = model.solve(time_limit=10)
    print(result[steps.start])
    print(f"makespan {result.objective} ({result.status.name})")
    if sys.argv[-1].endswith(".png"):
        jobs = [[f"job {job}"] for job in range(len(steps))]
        ax = fd.plot.schedule(result, steps, rows=MACHINES, labels=jobs)
        ax.set_ylabel("machine")
        ax.figure.savefig(sys.argv[-1])
