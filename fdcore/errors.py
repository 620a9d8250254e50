"""The exceptions that fdcore raises."""


class ModelError(ValueError):
    """A model or an option that cannot be accepted."""

    __module__ = "fdcore"


class FlatZincError(ModelError):
    """A FlatZinc file that cannot be read. `line` and `column` count from 1."""

    __module__ = "fdcore"

    def __init__(self, message: str, line: int, column: int) -> None:
        super().__init__(message, line, column)
        self.message = message
        self.line = line
        self.column = column

    def __str__(self) -> str:
        return f"line {self.line}, column {self.column}: {self.message}"


class PostingError(ModelError):
    """A constraint that the store refuses; `index` is its place in the flat problem."""

    def __init__(self, message: str, index: int) -> None:
        super().__init__(message, index)
        self.message = message
        self.index = index

    def __str__(self) -> str:
        return self.message


class TimeLimitError(TimeoutError):
    """The time limit passed before an answer that has to be complete was.

    `partial` is what had been found by then: a lower bound on a count, some of the rows, or a
    conflict that may not be minimal. It is None if there is nothing to show.
    """

    __module__ = "fdcore"

    def __init__(self, message: str, partial: object = None) -> None:
        super().__init__(message)
        self.partial = partial


class MemoryLimitError(ModelError, MemoryError):
    """An answer that is too large to hold, or a store that has run out of memory."""

    __module__ = "fdcore"
