"""What is measured, each time in a process that imports only the solver concerned."""

import ast
import gc
from importlib import import_module
from pathlib import Path
from time import perf_counter

import numpy as np


def solve(side, name, data, limit, *settings):
    """The checked cost or None, whether it is proven, and the seconds that solving took."""
    module = import_module(f"bench.intervals.{side}")
    model = module.new_model()
    read_plan = getattr(module, name)(model, data)
    began = perf_counter()
    answer = module.solve(model, limit, *settings)
    seconds = perf_counter() - began
    if answer is None:
        return None, False, seconds
    value_of, objective, is_proven = answer
    assert data.cost(read_plan(value_of)) == objective, f"{side} misreports the cost of {name}"
    return objective, is_proven, seconds


def build(side, tasks):
    """The best of three times to state a flow shop of so many tasks."""
    module = import_module(f"bench.intervals.{side}")
    durations, times = np.random.default_rng(0).integers(1, 100, (tasks // 100, 100)), []
    for _ in range(3):
        model = module.new_model()
        gc.collect()
        began = perf_counter()
        module.many_tasks(model, durations)
        times.append(perf_counter() - began)
    return min(times)


def lines(side, name):
    """Of a model, without its `def` and without the reading of its plan."""
    source = Path(__file__).with_name(f"{side}.py").read_text(encoding="utf-8")
    (function,) = (node for node in ast.parse(source).body if getattr(node, "name", "") == name)
    return function.body[-1].lineno - function.body[0].lineno
