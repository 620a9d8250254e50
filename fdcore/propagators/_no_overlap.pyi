from collections.abc import Sequence

from fdcore._space import Space

def post_no_overlap(
    space: Space, starts: Sequence[int], durations: Sequence[int], strict: bool
) -> None: ...
