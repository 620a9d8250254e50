"""The shortest round trip, as a circuit of arcs with fractional lengths.

Pass the name of a .png file to have the tour drawn.
"""

import sys

import numpy as np

import fdcore as fd

CITIES = np.array(
    [(10, 80), (25, 20), (40, 55), (45, 90), (60, 10), (70, 60), (85, 85), (90, 30), (5, 45)]
)
DISTANCES = np.linalg.norm(CITIES[:, None] - CITIES, axis=2).round(1)


def build(distances=DISTANCES):
    model = fd.Model()
    arcs = model.bool_vars(distances.shape, name="arc")
    model.add(fd.circuit(arcs=arcs), ~arcs.diagonal())  # An arc (i, i) would leave i out.
    model.minimize((distances * arcs).sum())
    return model, arcs


if __name__ == "__main__":
    model, arcs = build()
    result = model.solve(time_limit=10)
    (tour,) = fd.tours(result[arcs])
    print(*tour, tour[0], sep=" -> ")
    print("length", result.objective)
    if sys.argv[-1].endswith(".png"):
        fd.plot.routes(result, arcs, CITIES).figure.savefig(sys.argv[-1])
