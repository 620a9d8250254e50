from collections.abc import Sequence

from fdcore.kernel._store import KernelStore

def post_lex(store: KernelStore, xs: Sequence[int], ys: Sequence[int], strict: bool) -> None: ...
