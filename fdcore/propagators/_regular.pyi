from collections.abc import Sequence

from fdcore._space import Space

def post_regular(
    space: Space,
    xs: Sequence[int],
    transitions: Sequence[Sequence[int]],
    start: int,
    accepting: Sequence[int],
) -> None: ...
