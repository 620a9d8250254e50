from collections.abc import Sequence

from fdcore.kernel._store import KernelStore

def post_reservoir(
    store: KernelStore,
    times: Sequence[int],
    changes: Sequence[int],
    presences: Sequence[int],
    low: int,
    high: int,
) -> None: ...
