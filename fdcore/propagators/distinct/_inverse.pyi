from collections.abc import Sequence

from fdcore.kernel._store import KernelStore

def post_inverse(
    store: KernelStore, fs: Sequence[int], fs_first: int, gs: Sequence[int], gs_first: int
) -> None: ...
