"""The shortest round trip, as a circuit of successors."""

import numpy as np

import fdcore as fd

CITIES = np.array(
    [(10, 80), (25, 20), (40, 55), (45, 90), (60, 10), (70, 60), (85, 85), (90, 30), (5, 45)]
)
DISTANCES = np.linalg.norm(CITIES[:, None] - CITIES, axis=2).round().astype(int)


def build(distances=DISTANCES):
    model = fd.Model()
    successors = model.int_vars(len(distances), 0, len(distances) - 1, name="next")
    model.add(fd.circuit(successors))
    model.minimize(fd.sum(map(fd.element, distances, successors)))
    return model, successors


def tour(successors):
    cities = [0]
    while successors[cities[-1]] != 0:
        cities.append(int(successors[cities[-1]]))
    return cities


if __name__ == "__main__":
    model, successors = build()
    result = model.solve(time_limit=10)
    print(*tour(result[successors]), 0, sep=" -> ")
    print("length", result.objective)
