from collections.abc import Sequence

from fdcore._space import Space

def post_no_overlap_2d(
    space: Space,
    xs: Sequence[int],
    ys: Sequence[int],
    widths: Sequence[int],
    heights: Sequence[int],
    strict: bool,
) -> None: ...
