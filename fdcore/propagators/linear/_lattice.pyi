from collections.abc import Sequence
from types import SimpleNamespace

from fdcore.kernel._store import KernelStore

def post_lattice(
    store: KernelStore, xs: Sequence[int], coordinates: Sequence[int], geometry: SimpleNamespace
) -> None: ...
