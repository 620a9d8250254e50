from collections.abc import Sequence

from fdcore.kernel._store import KernelStore

def post_var_element(
    store: KernelStore, index: int, first: int, xs: Sequence[int], z: int
) -> None: ...
