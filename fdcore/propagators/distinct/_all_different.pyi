from collections.abc import Sequence

from fdcore.kernel._store import KernelStore

def post_all_different(store: KernelStore, variables: Sequence[int], strength: str) -> None: ...
def post_all_different_except(
    store: KernelStore, variables: Sequence[int], values: Sequence[int]
) -> None: ...
