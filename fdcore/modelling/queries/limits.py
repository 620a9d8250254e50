"""What ends a query early: its time limit, and its `stop`."""

from __future__ import annotations

from time import monotonic

from fdcore.errors import TimeLimitError
from fdcore.problem.options import Options


class Limits:
    """The clock starts when this is made."""

    __slots__ = ("began", "deadline", "stop")

    def __init__(self, options: Options) -> None:
        self.began = monotonic()
        self.deadline = None if options.time_limit is None else self.began + options.time_limit
        self.stop = options.stop

    def is_stopped(self) -> bool:
        return self.stop is not None and bool(self.stop.is_set())

    def have_passed(self) -> bool:
        return self.is_stopped() or (self.deadline is not None and monotonic() >= self.deadline)

    def error(self, what: str, partial: object = None) -> TimeLimitError:
        """For an answer that has to be complete."""
        cause = "`stop` was set" if self.is_stopped() else "the time limit passed"
        advice = "" if partial is None else "; what was found so far is in this error's `partial`"
        return TimeLimitError(f"{cause} before {what} was complete{advice}", partial)
