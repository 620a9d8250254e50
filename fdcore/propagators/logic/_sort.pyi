from collections.abc import Sequence

from fdcore.kernel._store import KernelStore

def post_sort(store: KernelStore, xs: Sequence[int], ys: Sequence[int]) -> None: ...
