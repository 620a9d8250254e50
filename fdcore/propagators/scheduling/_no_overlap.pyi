from collections.abc import Sequence

from fdcore.kernel._store import KernelStore

def post_no_overlap(
    store: KernelStore, starts: Sequence[int], durations: Sequence[int], strict: bool
) -> None: ...
def post_optional_no_overlap(
    store: KernelStore,
    starts: Sequence[int],
    durations: Sequence[int],
    presences: Sequence[int | None],
    strict: bool,
    setups: Sequence[Sequence[int]] | None,
) -> None: ...
