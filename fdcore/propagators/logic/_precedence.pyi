from collections.abc import Sequence

from fdcore.kernel._store import KernelStore

def post_value_precede(store: KernelStore, values: Sequence[int], xs: Sequence[int]) -> None: ...
