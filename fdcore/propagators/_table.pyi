from collections.abc import Sequence

from fdcore._space import Space

def post_table(space: Space, xs: Sequence[int], rows: Sequence[Sequence[int]]) -> None: ...
