from collections.abc import Sequence

from fdcore._space import Space

def post_lex(space: Space, xs: Sequence[int], ys: Sequence[int], strict: bool) -> None: ...
