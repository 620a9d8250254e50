from typing import TypeAlias

from fdcore._space import Space

_Atom: TypeAlias = tuple[int, str, int]

RELATIONS: tuple[str, ...]

def inferences(space: Space) -> list[tuple[list[_Atom], _Atom | None, bool]]: ...
