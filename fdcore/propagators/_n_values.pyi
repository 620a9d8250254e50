from collections.abc import Sequence

from fdcore._space import Space

def post_n_values(space: Space, xs: Sequence[int], n: int) -> None: ...
