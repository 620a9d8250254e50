"""What a store gains by keeping its clauses between searches: `python -m bench.incremental`.

It asks the same questions of a model, which starts afresh each time, and of one store. Then it
times `explain`, which asks its own questions of one store.
"""

import argparse
import random
from math import inf
from time import process_time
from unittest.mock import patch

import numpy as np

import fdcore as fd
from bench.tables import markdown, seconds
from fdcore.modelling.queries import explaining


def clauses(rng, size=200, ratio=4.1):
    """Random clauses of three literals. An assumption is a literal."""

    def literals(count):
        return [x if rng.random() < 0.5 else ~x for x in rng.sample(xs, count)]

    model = fd.Model()
    xs = model.bool_vars(size).tolist()
    model.add(fd.any(literals(3)) for _ in range(round(ratio * size)))
    return model, lambda: literals(1)[0]


def colouring(rng, size=130, degree=8.4, colours=4):
    """A graph that can barely be coloured. An assumption gives a node its colour."""
    model = fd.Model()
    xs = model.int_vars(size, 1, colours).tolist()
    model.add(a != b for a, b in (rng.sample(xs, 2) for _ in range(round(degree * size / 2))))
    return model, lambda: rng.choice(xs) == rng.randint(1, colours)


def workshop(rng, jobs=12, machines=10):
    """A job shop with a deadline that can barely be met. An assumption hurries a job."""
    model = fd.Model()
    lengths = np.array([[rng.randint(1, 30) for _ in range(machines)] for _ in range(jobs)])
    routes = np.array([rng.sample(range(machines), machines) for _ in range(jobs)])
    starts = model.int_vars(lengths.shape, 0, lengths.sum())
    ends = starts + lengths
    model.add(ends[:, :-1] <= starts[:, 1:])
    model.add(fd.no_overlap(starts[routes == k], lengths[routes == k]) for k in range(machines))
    model.minimize(fd.max(ends))
    deadline = model.solve().objective + 3
    model.minimize(None)
    model.add(ends <= deadline)
    return model, lambda: ends[rng.randrange(jobs), -1] <= deadline - rng.randint(0, 30)


def ask(source, questions):
    """The answers, the failures that they took, and the seconds."""
    began = process_time()
    results = [source.solve(assumptions=question) for question in questions]
    spent = process_time() - began
    return [r.status for r in results], sum(r.stats.failures for r in results), spent


def repeated(count):
    """Related questions share three of their four assumptions; unrelated ones share none."""
    rows = []
    for build in clauses, colouring, workshop:
        model, assume = build(random.Random(1))
        for kind, shared in ("related", [assume() for _ in range(3)]), ("unrelated", []):
            questions = [shared + [assume() for _ in range(4 - len(shared))] for _ in range(count)]
            answers, *afresh = ask(model, questions)
            same, *kept = ask(model.store(), questions)
            assert answers == same
            cells = f"{afresh[0]:,}", f"{kept[0]:,}", seconds(afresh[1]), seconds(kept[1])
            rows.append([f"{build.__name__.capitalize()}, {kind}", *cells])
    heads = [f"{count} questions", "Failures, model", "Failures, store", "Model", "Store"]
    return markdown(heads, rows)


def explanations():
    model, _ = clauses(random.Random(2), size=110, ratio=4.8)
    rows = []
    for way, threshold in ("Without kept clauses", inf), ("With them", 0):
        with patch.object(explaining, "FEW_FAILURES", threshold):
            began = process_time()
            rows.append([way, len(model.explain()), seconds(process_time() - began)])
    return markdown([f"Explaining {len(model.constraints)} clauses", "Conflict", "Time"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--questions", type=int, default=30, help="for each model")
    print(repeated(parser.parse_args().questions), explanations(), sep="\n\n")
