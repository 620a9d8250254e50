"""How functional blocks grow in n, e and d. The proven exponents leave out a factor of log n."""

from __future__ import annotations

from random import Random
from typing import Any

import pytest

from bench.complexity import blocks_models as models
from bench.complexity.fitting import is_short, measure
from bench.complexity.memory import bytes_kept
from fdcore.problem.flat import Constraint
from fdcore.store.flat_store import FlatStore

# Tables under each treatment, one by one in the worst order; the same in one batch; equations.
SERIES = ["general", "link", "refresh", "union-find", "in advance", "linear"]


def sweep(
    benchmark: Any, series: str, edges: list[tuple[int, int]], values: int, **point: Any
) -> None:
    constraints = models.bijections(edges, values, "linear" if series == "linear" else "tabled")
    batches = [constraints] if series == "in advance" else [[each] for each in constraints]
    functional = series if series in SERIES[:4] else "auto"

    def prepare() -> tuple[FlatStore, list[list[Constraint]]]:
        return models.new_store(max(map(max, edges)) + 1, values, functional), batches

    point.update(figure="blocks", series=series, rounds=10 if series == "linear" else 3)
    measure(benchmark, models.post, prepare=prepare, **point)
    if not is_short():
        benchmark.extra_info["bytes"] = bytes_kept(models.post, prepare)
        benchmark.extra_info["proven_bytes"] = min(point["proven"], 1)  # O(e + nd)


@pytest.mark.parametrize("count", [16, 128, 512, 2048])
@pytest.mark.parametrize("series", SERIES)
def test_members(benchmark: Any, series: str, count: int) -> None:
    edges = models.worst_order(count)
    sweep(benchmark, series, edges, 16, panel="members n", size=count, proven=1)


@pytest.mark.parametrize("count", [32, 200, 800, 3200])
@pytest.mark.parametrize("series", SERIES)
def test_constraints(benchmark: Any, series: str, count: int) -> None:
    random, edges = Random(0), models.worst_order(32)
    edges += [(x, y) for x, y in (random.sample(range(32), 2) for _ in range(count - 31))]
    sweep(benchmark, series, edges, 16, panel="constraints e", size=count, proven=1)


@pytest.mark.parametrize("size", [32, 320, 1000, 3200])
@pytest.mark.parametrize("series", SERIES)
def test_values(benchmark: Any, series: str, size: int) -> None:
    proven = {"general": 2, "linear": 0}.get(series, 1)
    sweep(
        benchmark, series, models.worst_order(16), size, panel="values d", size=size, proven=proven
    )


@pytest.mark.parametrize("count", [10, 100, 1000, 10_000])
@pytest.mark.parametrize("kind", ["linear", "tabled"])
def test_removal(benchmark: Any, kind: str, count: int) -> None:
    store = models.one_block(count, kind)
    measure(
        benchmark, lambda: models.remove_values(store), figure="blocks-in-use",
        panel=f"members, for {models.REMOVALS} removals", series=kind, size=count, proven=0,
        rounds=60,
    )  # fmt: skip


@pytest.mark.parametrize("length", [1, 10, 30, 100])
@pytest.mark.parametrize("functional", ["auto", "off"])
def test_search(benchmark: Any, functional: str, length: int) -> None:
    if is_short():
        pytest.skip("only a time, with no proven bound")
    store = models.queens(length, "tabled", functional)
    measure(
        benchmark, lambda: models.count_solutions(store), figure="blocks-in-use",
        panel="bijections on each of 10 queens", series=functional, size=length, rounds=2,
    )  # fmt: skip
