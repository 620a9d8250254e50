from collections.abc import Sequence

from fdcore._space import Space

def post_value_precede(space: Space, values: Sequence[int], xs: Sequence[int]) -> None: ...
