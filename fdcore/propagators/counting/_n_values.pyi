from collections.abc import Sequence

from fdcore.kernel._store import KernelStore

def post_n_values(store: KernelStore, xs: Sequence[int], n: int) -> None: ...
