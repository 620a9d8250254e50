from collections.abc import Sequence

from fdcore.kernel._store import KernelStore

def post_table(store: KernelStore, xs: Sequence[int], rows: Sequence[Sequence[int]]) -> None: ...
