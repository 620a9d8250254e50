from typing import final

from fdcore.flatzinc._translator import Call, Translator

MAX_NESTING: int
MAX_UNLISTED: int
STRENGTHS: dict[str, str]

@final
class Parser:
    def __init__(self, text: bytes, translator: Translator) -> None: ...
    def parse(self) -> tuple[str, object, list[object], int]: ...

def output_shape(annotation: Call | None, length: int) -> list[tuple[int, int]]: ...
