from collections.abc import Sequence

from fdcore._space import Space

def post_inverse(
    space: Space, fs: Sequence[int], fs_first: int, gs: Sequence[int], gs_first: int
) -> None: ...
