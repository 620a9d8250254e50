"""From the bytes of a file to a flat problem, a query and the layout of its solutions."""

from __future__ import annotations

from fdcore.errors import FlatZincError, ModelError
from fdcore.flatzinc._parser import Parser
from fdcore.flatzinc._printer import Printer
from fdcore.flatzinc._scanner import error_at
from fdcore.flatzinc._translator import Translator
from fdcore.flatzinc.builtins import PREDICATES
from fdcore.flatzinc.counts import recognise_counts
from fdcore.flatzinc.goal import Goal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from fdcore.errors import PostingError
    from fdcore.problem.flat import Ranges

_MARKED_ENCODINGS = {
    b"\xff\xfe\0\0": "utf-32",
    b"\0\0\xfe\xff": "utf-32",
    b"\xff\xfe": "utf-16",
    b"\xfe\xff": "utf-16",
}


class Instance:
    """A FlatZinc file, in the text or the JSON form. Raises ModelError if it cannot be read.

    `query.report` holds each output variable once, and `printer` formats rows of their values.
    """

    def __init__(self, data: bytes) -> None:
        self._text = _as_utf8(data)
        self._translator = Translator(PREDICATES)
        self._is_json = _is_json(self._text)
        goal = self._read_json() if self._is_json else self._read_text()
        self.problem = self._translator.problem
        self.query = goal.query
        self.warnings = goal.warnings
        self.printer = Printer([self._lay_out(*output) for output in self._translator.outputs])
        self.query.report = self.printer.variables
        if self._translator.has_reified_rows:
            from fdcore.flatzinc._polarity import halve_reifications

            halve_reifications(self.problem, self._translator.opaque + goal.variables())
        recognise_counts(self.problem)

    def located(self, error: PostingError) -> ModelError:
        """The store's refusal of a constraint, with the place of that constraint in the file."""
        origin = self._translator.origin(error.index)
        if origin is None:
            return error
        if self._is_json:
            return ModelError(f"constraints[{origin}]: {error}")
        return error_at(self._text, origin, str(error))

    def _read_text(self) -> Goal:
        method, objective, annotations, offset = Parser(self._text, self._translator).parse()
        try:
            return Goal(self._translator, method, objective, annotations)
        except ModelError as error:
            raise error_at(self._text, offset, str(error)) from None

    def _read_json(self) -> Goal:
        from fdcore.flatzinc.json_form import read_json

        return read_json(self._text, self._translator)

    def _lay_out(
        self, name: str, value: object, is_bool: bool, shape: Ranges | None
    ) -> tuple[bytes, Sequence[int], bool, bytes]:
        opening = f"{name} = ".encode(errors="replace")
        if shape is None:
            return opening, (self._translator.variable(value),), is_bool, b";\n"
        ranges = "".join(f"{low}..{high}, " for low, high in shape)
        opening += f"array{len(shape)}d({ranges}[".encode()
        return opening, self._translator.variables(value), is_bool, b"]);\n"


def _is_json(text: bytes) -> bool:
    return text.lstrip().startswith(b"{") if text[:1].isspace() else text.startswith(b"{")


def _as_utf8(data: bytes) -> bytes:
    """Recode UTF-16 and UTF-32. Other encodings differ only inside comments and strings."""
    encoding = next((name for mark, name in _MARKED_ENCODINGS.items() if data.startswith(mark)), "")
    if not encoding and len(data) >= 4:  # Without a mark, ASCII in UTF-16 shows by its zeros.
        zeros = tuple(byte == 0 for byte in data[:4])
        if zeros in ((False, True, False, True), (True, False, True, False)):
            encoding = "utf-16-be" if zeros[0] else "utf-16-le"
    if encoding:
        try:
            data = data.decode(encoding).encode()
        except UnicodeDecodeError as error:
            readable = data[: error.start].decode(encoding, "replace").encode()
            message = f"the file is not valid {encoding.upper()}: {error.reason}"
            raise error_at(readable, len(readable), message) from None
    if data.startswith((b"\x1f\x8b", b"PK\x03\x04")):
        raise FlatZincError("this is a compressed file: unpack it first", 1, 1)
    return data.removeprefix(b"\xef\xbb\xbf")
