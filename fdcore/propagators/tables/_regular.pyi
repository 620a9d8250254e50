from collections.abc import Sequence

from fdcore.kernel._store import KernelStore

def post_regular(
    store: KernelStore,
    xs: Sequence[int],
    transitions: Sequence[Sequence[int]],
    start: int,
    accepting: Sequence[int],
) -> None: ...
