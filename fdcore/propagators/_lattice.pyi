from collections.abc import Sequence
from types import SimpleNamespace

from fdcore._space import Space

def post_lattice(
    space: Space, xs: Sequence[int], coordinates: Sequence[int], geometry: SimpleNamespace
) -> None: ...
