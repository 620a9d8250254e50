from collections.abc import Sequence

from fdcore._space import Space

def post_cumulative(
    space: Space,
    starts: Sequence[int],
    durations: Sequence[int],
    demands: Sequence[int],
    capacity: int,
) -> None: ...
