from typing import TypeAlias

from fdcore.kernel._store import KernelStore

_Atom: TypeAlias = tuple[int, str, int]

RELATIONS: tuple[str, ...]

def inferences(store: KernelStore) -> list[tuple[list[_Atom], _Atom | None, bool]]: ...
