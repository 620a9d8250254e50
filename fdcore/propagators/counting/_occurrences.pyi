from collections.abc import Sequence

from fdcore.kernel._store import KernelStore

def post_global_cardinality(
    store: KernelStore,
    xs: Sequence[int],
    values: Sequence[int],
    counts: Sequence[int],
    closed: bool,
) -> None: ...
def post_count(store: KernelStore, xs: Sequence[int], y: int, n: int) -> None: ...
