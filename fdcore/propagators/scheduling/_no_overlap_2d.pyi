from collections.abc import Sequence

from fdcore.kernel._store import KernelStore

def post_no_overlap_2d(
    store: KernelStore,
    xs: Sequence[int],
    ys: Sequence[int],
    widths: Sequence[int],
    heights: Sequence[int],
    strict: bool,
) -> None: ...
