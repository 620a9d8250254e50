from collections.abc import Iterable, Sequence
from typing import Any

def are_expressions(items: list[Any]) -> bool: ...
def own_ids(limits: dict[bytes, int], items: Iterable[Any]) -> list[int] | None: ...
def values_of(
    limits: dict[bytes, int],
    positions: dict[int, int] | None,
    values: Sequence[int],
    items: Iterable[Any],
) -> list[int] | None: ...
