from collections.abc import Sequence

from fdcore.kernel._store import KernelStore

def post_cumulative(
    store: KernelStore,
    starts: Sequence[int],
    durations: Sequence[int],
    demands: Sequence[int],
    capacity: int,
) -> None: ...
def post_optional_cumulative(
    store: KernelStore,
    starts: Sequence[int],
    durations: Sequence[int],
    demands: Sequence[int],
    presences: Sequence[int | None],
    capacity: int,
) -> None: ...
