from collections.abc import Sequence

from fdcore._space import Space

def post_var_element(space: Space, index: int, first: int, xs: Sequence[int], z: int) -> None: ...
