from collections.abc import Sequence

from fdcore.kernel._store import KernelStore

def post_row(
    store: KernelStore,
    coefficients: Sequence[int],
    variables: Sequence[int],
    is_equation: bool,
    bound: int,
    algorithm: str,
) -> None: ...
