"""The solver options. None of them changes the set of solutions."""

from __future__ import annotations

from fdcore.errors import ModelError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from concurrent.futures import Executor
    from typing import Any

BOUNDS = ("auto", "bc1", "bc2", "bc1.1")
FUNCTIONAL = ("auto", "general", "link", "refresh", "union-find", "off")


def check_choice(name: str, value: object, choices: Sequence[object]) -> None:
    for choice in choices:
        if isinstance(value, type(choice)) and value == choice:
            return
    raise ModelError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")


def _integer(name: str, value: object) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    return int(value.__index__())


def _seconds(value: object) -> float:
    if isinstance(value, bool) or not hasattr(value, "__float__"):
        raise TypeError(f"time_limit must be a number of seconds or None, not {value!r}")
    seconds = float(value)
    if not seconds >= 0:
        raise ModelError(f"time_limit must be at least 0, not {value!r}")
    return seconds


class Options:
    """Checked options. `bounds`, `functional` and `algebra` shape a store; the rest, a search."""

    def __init__(
        self,
        *,
        bounds: str = "auto",
        functional: str = "auto",
        algebra: bool = True,
        learning: bool | str = "auto",
        workers: int = 1,
        executor: Executor | None = None,
        time_limit: float | None = None,
        seed: int = 0,
    ) -> None:
        check_choice("bounds", bounds, BOUNDS)
        check_choice("functional", functional, FUNCTIONAL)
        check_choice("algebra", algebra, (True, False))
        check_choice("learning", learning, ("auto", True, False))
        if executor is not None and not hasattr(executor, "submit"):
            raise TypeError(f"executor must be a concurrent.futures executor, not {executor!r}")
        self.bounds = bounds
        self.functional = functional
        self.algebra = algebra
        self.learning = learning
        self.workers = _integer("workers", workers)
        if self.workers < 1:
            raise ModelError(f"workers must be at least 1, not {workers}")
        self.executor = executor
        self.time_limit = None if time_limit is None else _seconds(time_limit)
        self.seed = _integer("seed", seed)

    def replace(self, **changes: Any) -> Options:
        return Options(**(vars(self) | changes))
