from collections.abc import Sequence

from fdcore.kernel._store import KernelStore

def post_routes(
    store: KernelStore,
    tails: Sequence[int],
    heads: Sequence[int],
    literals: Sequence[int],
    depot: int,
    demands: Sequence[int] | None,
    capacity: int | None,
) -> None: ...
