from collections.abc import Sequence

from fdcore._space import Space

def post_bin_packing(
    space: Space, loads: Sequence[int], first: int, bins: Sequence[int], weights: Sequence[int]
) -> None: ...
