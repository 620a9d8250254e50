"""Time fdcore against the other Python solvers: `python -m bench.peers`.

Each solver and case runs in a process of its own. Imports are not timed; building the model is.
A time is the best of up to 20 runs, repeated for a second or so. All answers must agree.
"""

import argparse
import importlib
import multiprocessing
from importlib import metadata
from time import perf_counter

from bench.peers import QUEENS
from bench.tables import markdown, seconds, speedup

# By column: the module of bench.peers, and the distribution that it needs.
SOLVERS = {
    "fdcore": ("with_fdcore", None),
    "pywrapcp": ("with_pywrapcp", "ortools"),
    "CP-SAT": ("with_cp_sat", "ortools"),
    "pychoco": ("with_pychoco", "pychoco"),
    "python-constraint2": ("with_python_constraint", "python-constraint2"),
}
CASES = {
    "queens": f"List all {QUEENS}-queens",
    "sudoku": "Solve a hard sudoku",
    "tuning": "List a GPU tuning space",
}


def fingerprint(solutions):
    """The number of solutions and a sum over their values, whatever their order and form."""
    if hasattr(solutions, "shape"):
        return len(solutions), int((solutions**2).sum())
    rows = (row.values() if isinstance(row, dict) else row for row in solutions)
    return len(solutions), sum(int(value) ** 2 for row in rows for value in row)


def time_in_child(module_name, case, pipe):
    """Send the number of settings, receive which to run, then send its time and its answer."""
    module = importlib.import_module(f"bench.peers.{module_name}")
    settings = module.SETTINGS.get(case, [()])
    pipe.send(len(settings))
    setting, times = settings[pipe.recv()], []
    while len(times) < 20 and sum(times) < 1:
        solutions = None  # Freeing the last answer is no part of the time.
        started = perf_counter()
        solutions = getattr(module, case)(*setting)
        times.append(perf_counter() - started)
    pipe.send(min(times))
    pipe.send(fingerprint(solutions))


def measure(module_name, case, limit):
    """The best time of any setting, or None if none ends within the limit, and the answers."""
    times, answers, index, settings = [], set(), 0, 1
    while index < settings:
        pipe, far_end = multiprocessing.Pipe()
        context = multiprocessing.get_context("spawn")
        child = context.Process(target=time_in_child, args=(module_name, case, far_end))
        child.start()
        far_end.close()
        try:
            settings = pipe.recv()
            pipe.send(index)
            # A setting is given up once it cannot beat an earlier one.
            if pipe.poll(min([limit, *(time + 2 for time in times)])):
                times.append(pipe.recv())
                answers.add(pipe.recv())
        except EOFError:
            raise SystemExit(f"{module_name} failed on {case}") from None
        finally:
            child.kill()
            child.join()
        index += 1
    return min(times, default=None), answers


def compare(limit, cases=CASES, solvers=SOLVERS):
    try:
        versions = {name: metadata.version(name) for _, name in SOLVERS.values() if name}
    except metadata.PackageNotFoundError as error:
        raise SystemExit(f"{error}: run scripts/setup bench") from None
    rows = []
    for case in cases:
        results = {solver: measure(SOLVERS[solver][0], case, limit) for solver in solvers}
        answers = set().union(*(answers for _, answers in results.values()))
        if len(answers) != 1:
            raise SystemExit(f"the solvers do not agree on {case}: {results}")
        times = {solver: time for solver, (time, _) in results.items()}
        rows.append({"case": CASES[case], "solutions": answers.pop()[0], "seconds": times})
    return {"limit": limit, "versions": versions, "rows": rows}


def table(report):
    limit, lines = report["limit"], []
    for row in report["rows"]:
        times = row["seconds"]
        peers = [time for solver, time in times.items() if solver != "fdcore"]
        fastest = min(filter(None, peers), default=None)
        ratio = speedup(times["fdcore"], fastest, limit) if peers and "fdcore" in times else ""
        cells = [seconds(time, limit) for time in times.values()]
        lines.append([row["case"], f"{row['solutions']:,}", *cells, ratio])
    heads = ["Case", "Solutions", *report["rows"][0]["seconds"], "Fastest peer / fdcore"]
    versions = ", ".join(f"{name} {version}" for name, version in report["versions"].items())
    return f"{markdown(heads, lines)}\n\nVersions: {versions}."


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--limit", type=float, default=10, help="seconds for one run")
    parser.add_argument("--cases", nargs="+", choices=CASES, default=CASES)
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=SOLVERS)
    arguments = parser.parse_args()
    print(table(compare(arguments.limit, arguments.cases, arguments.solvers)))
