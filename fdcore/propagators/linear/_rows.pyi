from collections.abc import Sequence

from fdcore.kernel._store import KernelStore

def post_linear(
    store: KernelStore,
    coefficients: Sequence[int],
    variables: Sequence[int],
    relation: str,
    bound: int,
    guard: int | None,
) -> None: ...
def post_linear_reif(
    store: KernelStore,
    coefficients: Sequence[int],
    variables: Sequence[int],
    relation: str,
    bound: int,
    literal: int,
) -> None: ...
