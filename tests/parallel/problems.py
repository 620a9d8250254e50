"""Flat problems with known answers, and a way to run one to its end."""

from array import array
from itertools import combinations

from fdcore.problem.flat import Problem
from fdcore.problem.options import Options
from fdcore.solving import start
from fdcore.store.flat_store import FlatStore

QUEENS_SOLUTIONS = {3: 0, 6: 4, 8: 92, 9: 352, 10: 724}


def queens(size):
    problem = Problem()
    xs = [problem.add_variable(0, size - 1) for _ in range(size)]
    for i, j in combinations(xs, 2):
        for gap in 0, j - i, i - j:
            problem.add("linear", (1, -1), (i, j), "!=", gap, None)
    return problem, xs


def with_weighted_sum(problem, xs):
    """A new variable that equals the sum of (i + 1)^2 * xs[i]."""
    total = problem.add_variable(-(10**9), 10**9)
    problem.add(
        "linear", (*((i + 1) ** 2 for i in range(len(xs))), -1), (*xs, total), "==", 0, None
    )
    return total


def started(problem, query, **options):
    options = Options(**options)
    return start(FlatStore(problem, options), query, options)


def finish(run, width=0, room=4096):
    """Step to the end, and return the count and the rows."""
    total, rows = 0, []
    with run:
        while not run.is_finished:
            count, data = run.step(room)
            assert len(data) == 8 * width * count
            assert count <= room or not width
            total += count
            values = array("q", data)
            rows += [tuple(values[i : i + width]) for i in range(0, len(values), width or 1)]
    return total, rows
