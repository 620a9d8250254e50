"""The time to build large models, against CP-SAT: `python -m bench.building [PATTERN]`.

Nothing is solved. Each figure is processor time, and the best of three.
"""

from __future__ import annotations

import argparse
import gc
import re
import time
from collections.abc import Callable
from typing import Any

import numpy as np

import fdcore as fd

SIZE = 100_000
Build = Callable[["Ours"], object]


class Ours:
    def __init__(self) -> None:
        self.model: Any = fd.Model()
        self.int, self.bool, self.add = self.model.int_var, self.model.bool_var, self.model.add

    def minimize(self, objective: Any) -> None:
        self.model.minimize(objective)

    def any(self, literals: list[Any]) -> None:
        self.add(fd.any(literals))

    def when(self, test: Any, constraint: Any) -> None:
        self.add(test.implies(constraint))

    def task(self, duration: Any, latest: Any, is_optional: Any) -> Any:
        return self.model.task(duration, within=(0, latest), optional=is_optional)

    def before(self, first: Any, second: Any) -> None:
        self.add(first.before(second))

    def no_overlap(self, tasks: list[Any]) -> None:
        self.add(fd.no_overlap(tasks))

    def circuit(self, arcs: dict[Any, Any]) -> None:
        self.add(fd.circuit(arcs=arcs))


class Peer(Ours):
    def __init__(self) -> None:
        from ortools.sat.python import cp_model

        self.model = model = cp_model.CpModel()
        self.int = lambda low, high: model.new_int_var(low, high, "")
        self.bool, self.add = lambda: model.new_bool_var(""), model.add

    def any(self, literals: list[Any]) -> None:
        self.model.add_bool_or(literals)

    def when(self, test: Any, constraint: Any) -> None:
        self.add(constraint).only_enforce_if(test)

    def task(self, duration: Any, latest: Any, is_optional: Any) -> Any:
        start, model = self.int(0, latest - duration), self.model
        if is_optional:
            return model.new_optional_fixed_size_interval_var(start, duration, self.bool(), "")
        return model.new_fixed_size_interval_var(start, duration, "")

    def before(self, first: Any, second: Any) -> None:
        self.add(first.end_expr() <= second.start_expr())

    def no_overlap(self, tasks: list[Any]) -> None:
        self.model.add_no_overlap(tasks)

    def circuit(self, arcs: dict[Any, Any]) -> None:
        self.model.add_circuit([(*ends, arc) for ends, arc in arcs.items()])


def long_sums(m: Ours, weights: Any = range(3, 40_003)) -> None:
    xs = [m.bool() for _ in weights]
    m.add(sum(w * x for w, x in zip(weights, xs, strict=True)) <= 10**6)
    m.minimize(sum(w * x for w, x in zip(weights, xs, strict=True)))


def short_rows(m: Ours) -> None:
    xs = [m.int(0, 99) for _ in range(SIZE)]
    for i in range(SIZE):
        m.add(xs[i] + 2 * xs[i - 1] - xs[i - 7] <= i % 90)


def clauses(m: Ours) -> None:
    bs = [m.bool() for _ in range(SIZE)]
    for i in range(SIZE):
        m.any([bs[i], ~bs[i - 1], bs[i - 7]])


def conditional_rows(m: Ours) -> None:
    xs = [m.int(0, 99) for _ in range(SIZE)]
    for i in range(SIZE):
        m.when(m.bool() if i % 2 else ~m.bool(), xs[i] + 3 <= xs[i - 7])


def tasks(m: Ours, is_optional: bool = False) -> list[Any]:
    made = [m.task(1 + i % 97, 10**6, is_optional) for i in range(SIZE)]
    for machine in range(100):
        m.no_overlap(made[machine::100])
    return made


def job_shop(m: Ours) -> None:
    made = tasks(m)
    for i in range(1, SIZE):
        m.before(made[i - 1], made[i])


def tour(m: Ours) -> None:
    m.circuit({(i, j): m.bool() for i in range(300) for j in range(300) if i != j})


MODELS: dict[str, Build] = {
    "Two sums of 40,000 terms": long_sums,
    "The same with NumPy weights": lambda m: long_sums(m, np.arange(3, 40_003)),
    "100,000 rows of three terms": short_rows,
    "100,000 clauses": clauses,
    "100,000 conditional rows": conditional_rows,
    "100,000 tasks": tasks,
    "100,000 optional tasks": lambda m: tasks(m, True),
    "100,000 tasks and precedences": job_shop,
    "A tour of 300 places by arcs": tour,
}


def seconds(build: Build, side: type[Ours]) -> float:
    model = side()
    gc.collect()
    began = time.process_time()
    build(model)
    return time.process_time() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pattern", nargs="?", default="")
    parser.add_argument("--alone", action="store_true", help="leave CP-SAT out")
    args = parser.parse_args()
    sides = [Ours] if args.alone else [Ours, Peer]
    print("| Model | fdcore, s |" + " CP-SAT, s |" * (not args.alone))
    print("|---" * (len(sides) + 1) + "|")
    for name, build in MODELS.items():
        if re.search(args.pattern, name):
            best = [min(seconds(build, side) for _ in range(3)) for side in sides]
            print(f"| {name} |", " | ".join(f"{figure:.2f}" for figure in best), "|", flush=True)


if __name__ == "__main__":
    main()
