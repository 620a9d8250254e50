from typing import final

from fdcore.errors import FlatZincError

def error_at(text: bytes, offset: int, message: str) -> FlatZincError: ...

@final
class Scanner:
    def __init__(self, text: bytes) -> None: ...
