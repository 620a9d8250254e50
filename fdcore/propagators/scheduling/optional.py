"""Optional tasks and reservoirs. An absent task is one of no size."""

from __future__ import annotations

from fdcore.problem.checking import holds
from fdcore.problem.flat import LIMIT
from fdcore.problem.signatures import scope

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from fdcore.kernel._store import KernelStore

    Ints = Sequence[int]


def _sizes_if_present(store: KernelStore, sizes: Ints, presences: Ints) -> list[int]:
    taken = [store.new_variable(0, LIMIT) for _ in sizes]
    for size, presence, product in zip(sizes, presences, taken, strict=True):
        store.restrict(size, ((0, LIMIT),))
        store.post(("linear", (1, -1), (product, size), "<=", 0, None))
        store.post(("linear", (1, -1), (product, size), "==", 0, presence))
        store.post(("linear", (1,), (product,), "==", 0, ~presence))
    return taken


def _post_check(store: KernelStore, *constraint: Any) -> None:
    xs = sorted(set(scope(constraint)))

    def check(*values: int) -> bool:
        return holds(constraint, dict(zip(xs, values, strict=True)))  # type: ignore[arg-type]

    store.post(("predicate", check, xs))


def post_optional_cumulative(
    store: KernelStore, starts: Ints, durations: Ints, demands: Ints, presences: Ints, capacity: int
) -> None:
    taken = _sizes_if_present(store, demands, presences)
    store.post(("cumulative", starts, durations, taken, capacity))


def post_optional_no_overlap(
    store: KernelStore,
    starts: Ints,
    durations: Ints,
    presences: Ints,
    strict: bool,
    setups: Sequence[Ints] | None,
) -> None:
    store.post(("no_overlap", starts, _sizes_if_present(store, durations, presences), False))
    if strict or setups is not None:
        _post_check(store, "optional_no_overlap", starts, durations, presences, strict, setups)


def post_reservoir(
    store: KernelStore, times: Ints, changes: Ints, presences: Ints, low: int, high: int
) -> None:
    _post_check(store, "reservoir", times, changes, presences, low, high)
