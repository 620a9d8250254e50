from collections.abc import Sequence

from fdcore._space import Space

def post_global_cardinality(
    space: Space, xs: Sequence[int], values: Sequence[int], counts: Sequence[int], closed: bool
) -> None: ...
def post_count(space: Space, xs: Sequence[int], y: int, n: int) -> None: ...
