from collections.abc import Sequence

from fdcore._space import Space

def post_row(
    space: Space,
    coefficients: Sequence[int],
    variables: Sequence[int],
    is_equation: bool,
    bound: int,
    algorithm: str,
) -> None: ...
