"""A bakery's vans: deliver every order within its hours, over the shortest distance.

It needs pandas. Pass the name of a .png file to have the routes drawn.
"""

import sys
from itertools import permutations
from math import dist
from pathlib import Path

import pandas as pd

import fdcore as fd

# Positions are in kilometres, and times in minutes from when the vans may leave.
PLACES = pd.read_csv(Path(__file__).with_name("deliveries.csv"), index_col="place")
DEPOT, CRATES_PER_VAN, MINUTES_PER_KM, MINUTES_PER_STOP = "Bakery", 22, 2, 10


def build(places=PLACES):
    model, points = fd.Model(), places[["x", "y"]]
    km = {
        (a, b): round(dist(points.loc[a], points.loc[b]), 1)
        for a, b in permutations(places.index, 2)
    }
    arcs = {pair: model.bool_var() for pair in km}
    model.add(fd.routes(arcs, depot=DEPOT, demands=places.crates, capacity=CRATES_PER_VAN))

    minutes = model.int_vars(len(places), places.opens, places.closes, name="arrival")
    arrival = dict(zip(places.index, minutes, strict=True))
    for (a, b), is_driven in arcs.items():
        if b != DEPOT:
            ready = arrival[a] + MINUTES_PER_STOP + MINUTES_PER_KM * km[a, b]
            model.add(is_driven.implies(ready <= arrival[b]))

    model.minimize(fd.sum(km[pair] * arcs[pair] for pair in km))
    return model, arcs, arrival


if __name__ == "__main__":
    model, arcs, arrival = build()
    result = model.solve(time_limit=10)
    for tour in fd.tours(result[arcs], DEPOT):
        stops = (f"{place} ({result[arrival[place]]})" for place in tour[1:])
        print(f"{PLACES.crates[tour].sum()} crates:", ", ".join(stops))
    print(f"{result.objective} km ({result.status.name})")
    if sys.argv[-1].endswith(".png"):
        fd.plot.routes(result, arcs, PLACES[["x", "y"]], DEPOT).figure.savefig(sys.argv[-1])
