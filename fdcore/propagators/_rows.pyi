from collections.abc import Sequence

from fdcore._space import Space

def post_linear(
    space: Space,
    coefficients: Sequence[int],
    variables: Sequence[int],
    relation: str,
    bound: int,
    guard: int | None,
) -> None: ...
def post_linear_reif(
    space: Space,
    coefficients: Sequence[int],
    variables: Sequence[int],
    relation: str,
    bound: int,
    literal: int,
) -> None: ...
