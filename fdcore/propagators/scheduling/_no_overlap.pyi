from collections.abc import Sequence

from fdcore.kernel._store import KernelStore

def post_no_overlap(
    store: KernelStore, starts: Sequence[int], durations: Sequence[int], strict: bool
) -> None: ...
