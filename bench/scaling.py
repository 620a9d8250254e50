"""How fdcore scales: `python -m bench.scaling`.

Each measure is a ratio within one run. Memory is read from the system, on Linux or macOS.
"""

import argparse
import multiprocessing
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from time import perf_counter
from timeit import repeat

import fdcore as fd
from bench.peers import with_fdcore
from bench.tables import markdown, seconds


def best_time(function, runs, number=1):
    return min(repeat(function, "import gc; gc.enable()", number=number, repeat=runs)) / number


def peak_megabytes():
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def in_new_process(function, *arguments):
    # A child inherits its parent's peak on Linux, so it is forked from a server that stays small.
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(function, *arguments).result()


def row(measure, first, second, show, ratio, target):
    return [measure, show(first), show(second), f"{ratio:.3g}", target]


def megabytes(amount):
    return f"{amount:.1f} MB"


def store():
    model, cells = with_fdcore.sudoku_model()
    store = model.store()
    moves = [(cell, store.domain(cell).min) for cell in cells if store.domain(cell).size > 1]

    def try_every_cell():
        for cell, value in moves:
            store.push()
            store.add(cell == value)
            store.pop()

    fresh = best_time(with_fdcore.sudoku, 20)
    step = best_time(try_every_cell, 20, 5) / len(moves)
    measure = "Sudoku: a fresh solve, and a push, add and pop"
    return [row(measure, fresh, step, seconds, fresh / step, "over 100")]


def build_chain(count):
    """The time and memory to build and propagate x[0] < x[1] < ..., which moves every bound."""
    before, started = peak_megabytes(), perf_counter()
    model = fd.Model()
    xs = model.int_vars(count, 0, count + 9)
    model.add(xs[:-1] < xs[1:])
    store = model.store()
    assert store.domain(xs[0]).size == store.domain(xs[-1]).size == 11
    return perf_counter() - started, peak_megabytes() - before


def size():
    # The sizes take turns, so that a slow spell of the machine meets both.
    runs = [[in_new_process(build_chain, count) for count in (10**5, 10**6)] for _ in range(3)]
    small, large = map(min, zip(*runs, strict=True))
    measure = "to build and propagate 10^5 and 10^6 variables and constraints"
    return [
        row(f"Time {measure}", small[0], large[0], seconds, large[0] / small[0], "at most 12"),
        row(
            "Added memory for the same",
            small[1],
            large[1],
            megabytes,
            large[1] / small[1],
            "at most 12",
        ),
    ]


def ask_of_windows(count, query):
    """The time and the whole peak memory to build rows of three terms, and then to ask."""
    started = perf_counter()
    model = fd.Model()
    xs = model.int_vars(count, 0, 100)
    model.add(xs[:-2] + 2 * xs[1:-1] - xs[2:] <= 50)
    if query == "store":
        assert model.store().consistent
    else:
        assert model.solve(presolve=True if query == "presolve" else "auto")
    return perf_counter() - started, peak_megabytes()


def short_rows():
    lines = []
    labels = {"store": "a store", "solve": "a solve", "presolve": "a solve with `presolve=True`"}
    for query, label in labels.items():
        small, large = (in_new_process(ask_of_windows, count, query) for count in (10**5, 10**6))
        measure = f"Time for 10^5 and 10^6 variables and rows of three terms, and {label}"
        lines.append(row(measure, small[0], large[0], seconds, large[0] / small[0], "at most 12"))
        lines.append(
            row(
                "Peak memory for the same",
                small[1],
                large[1],
                megabytes,
                large[1] / small[1],
                "600 MB",
            )
        )
    return lines


def peaks_over_solves(counts):
    model, _ = with_fdcore.queens_model(5)
    peaks = []
    for count in counts:
        for _ in range(count):
            assert model.solve()
        peaks.append(peak_megabytes())
    return peaks


def memory():
    early, late = in_new_process(peaks_over_solves, (10**3, 10**5 - 10**3))
    measure = "Peak memory after 10^3 and 10^5 solves"
    return [row(measure, early, late, megabytes, late / early, "flat")]


def workers():
    def count(workers):
        assert with_fdcore.queens_model(13)[0].count(workers=workers) == 73712

    one, two = best_time(lambda: count(1), 3), best_time(lambda: count(2), 3)
    measure = "Counting 13-queens with one worker and with two"
    return [row(measure, one, two, seconds, one / two, "at least 1.7")]


MEASURES = {measure.__name__: measure for measure in (store, size, short_rows, memory, workers)}


def table(names=MEASURES):
    rows = [line for name in names for line in MEASURES[name]()]
    return markdown(["Measure", "First", "Second", "Ratio", "Target"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=MEASURES, default=MEASURES)
    print(table(parser.parse_args().only))
