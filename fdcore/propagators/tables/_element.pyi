from collections.abc import Sequence

from fdcore.kernel._store import KernelStore

def confine_index(store: KernelStore, index: int, first: int, count: int) -> bool: ...
def post_element(
    store: KernelStore, index: int, first: int, values: Sequence[int], z: int
) -> None: ...
