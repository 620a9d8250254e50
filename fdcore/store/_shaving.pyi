from collections.abc import Callable
from typing import final

from fdcore.kernel._store import KernelStore

@final
class Shaver:
    def __new__(cls, store: KernelStore) -> Shaver: ...
    def charge(self, work: int) -> None: ...
    def shave(self, on_pause: Callable[[], object]) -> bool: ...
