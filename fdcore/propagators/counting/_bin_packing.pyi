from collections.abc import Sequence

from fdcore.kernel._store import KernelStore

def post_bin_packing(
    store: KernelStore,
    loads: Sequence[int],
    first: int,
    bins: Sequence[int],
    weights: Sequence[int],
) -> None: ...
