from collections.abc import Sequence

from fdcore._space import Space

def post_all_different(space: Space, variables: Sequence[int], strength: str) -> None: ...
def post_all_different_except(
    space: Space, variables: Sequence[int], values: Sequence[int]
) -> None: ...
