"""The ratios that docs/blocks.md quotes. Each compares the least CPU time of five runs.

python -m bench.complexity.blocks_ratios
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import combinations, pairwise
from time import process_time

from bench.complexity import blocks_models as models
from fdcore.store.flat_store import FlatStore

Work = Callable[[], object]


def compare(title: str, first: Work, second: Work) -> None:
    best, results = [float("inf")] * 2, [None, None]
    for _ in range(5):
        for side, work in enumerate((first, second)):
            start = process_time()
            results[side] = work()
            best[side] = min(best[side], process_time() - start)
    if isinstance(results[0], tuple) and results[0] != results[1]:
        raise RuntimeError(f"{title}: the two searches differ: {results}")
    if isinstance(results[0], int):
        title += f" ({results[0] / results[1]:.2f} times the operations)"
    print(f"| {title} | {1000 * best[0]:.1f} | {1000 * best[1]:.1f} | {best[0] / best[1]:.2f} |")


def related(relation: str, size: int, count: int, is_lazy: bool) -> FlatStore:
    """Tabled members in increasing order, or all different."""
    store = models.chains(count, size, 1, "tabled", "auto")
    store.sync()
    members = range(count, 2 * count)
    if not is_lazy:
        for member in members:
            store.kernel.view_of(member)
    for pair in pairwise(members) if relation == "<=" else combinations(members, 2):
        store.problem.add("linear", (1, -1), pair, relation, 0, None)
    store.sync()
    return store


def merging(kind: str, functional: str, count: int) -> Work:
    batches = [[each] for each in models.bijections(models.worst_order(count), 128, kind)]
    return lambda: models.post(models.new_store(count, 128, functional), batches)


def main() -> None:
    print("| First against second | First, ms | Second, ms | Ratio |\n|---|---|---|---|")
    for kind in ("linear", "tabled"):
        blocks = (partial(models.remove_values, models.one_block(n, kind)) for n in (10_000, 10))
        compare(f"{models.REMOVALS} removals, {kind}: 10,000 members against 10", *blocks)
    for kind in ("linear", "tabled"):
        engines = (models.queens(100, kind, functional) for functional in ("off", "auto"))
        searches = (partial(models.count_solutions, store) for store in engines)
        compare(f'Search, {kind}: `"off"` against `"auto"`', *searches)
    for relation, size, count in (("<=", 24, 6), ("<=", 120, 3), ("!=", 9, 9)):
        engines = (related(relation, size, count, is_lazy) for is_lazy in (False, True))
        searches = (partial(models.count_solutions, store, count) for store in engines)
        compare(f"`{relation}` on {count} members of {size} values: links against lazy", *searches)
    for kind, count in (("linear", 4096), ("tabled", 1024)):
        for functional in ("link", "refresh"):
            compare(
                f'Merging {count} members, {kind}: `"{functional}"` against `"union-find"`',
                merging(kind, functional, count),
                merging(kind, "union-find", count),
            )


if __name__ == "__main__":
    main()
