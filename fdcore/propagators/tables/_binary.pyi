from collections.abc import Iterable, Sequence

from fdcore.kernel._store import KernelStore

class Labels:
    def __init__(self, store: KernelStore, var: int, label_of: dict[int, int]) -> None: ...

def post_bijection(
    store: KernelStore, x: int, y: int, pairs: Iterable[tuple[int, int]]
) -> None: ...
def post_comparison(
    store: KernelStore, x: Labels, y: Labels, relation: str, bound: int
) -> None: ...
def post_binary_table(
    store: KernelStore, first: int, second: int, rows: Sequence[Sequence[int]]
) -> None: ...
