"""The solver options. None of them changes the set of solutions."""

from __future__ import annotations

from fdcore.errors import ModelError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from concurrent.futures import Executor
    from typing import Any

BOUNDS = ("auto", "bc1", "bc2", "bc1.1")
FUNCTIONAL = ("auto", "general", "link", "refresh", "union-find", "off")
CONSISTENCIES = ("bounds", "shaving", "projection")
STORE_OPTIONS = ("bounds", "functional", "algebra", "consistency")  # The rest shape a search.
_SWITCH = ("auto", True, False)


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


def _share(value: object) -> float:
    if isinstance(value, bool) or not hasattr(value, "__float__"):
        raise TypeError(f"gap must be a share such as 0.01, not {value!r}")
    share = float(value)
    if not share >= 0:
        raise ModelError(f"gap must be at least 0, not {value!r}")
    return share


class Options:
    """Checked options."""

    def __init__(
        self,
        *,
        bounds: str = "auto",
        functional: str = "auto",
        algebra: bool = True,
        consistency: str = "bounds",
        learning: bool | str = "auto",
        relaxation: bool | str = "auto",
        presolve: bool | str = "auto",
        workers: int = 1,
        executor: Executor | None = None,
        time_limit: float | None = None,
        seed: int = 0,
        gap: float = 0,
        stop: Any = None,
        on_solution: Callable[[Any], object] | None = None,
        log: Any = False,
    ) -> None:
        check_choice("bounds", bounds, BOUNDS)
        check_choice("functional", functional, FUNCTIONAL)
        check_choice("algebra", algebra, (True, False))
        check_choice("consistency", consistency, CONSISTENCIES)
        check_choice("learning", learning, _SWITCH)
        check_choice("relaxation", relaxation, _SWITCH)
        check_choice("presolve", presolve, _SWITCH)
        if stop is not None and not callable(getattr(stop, "is_set", None)):
            raise TypeError(f"stop must have is_set(), as a threading.Event does, not {stop!r}")
        if on_solution is not None and not callable(on_solution):
            raise TypeError(f"on_solution must be a function, not {on_solution!r}")
        if not isinstance(log, bool) and not callable(getattr(log, "write", None)):
            raise TypeError(f"log must be True, False or a text stream, not {log!r}")
        if executor is not None and not hasattr(executor, "submit"):
            raise TypeError(f"executor must be a concurrent.futures executor, not {executor!r}")
        self.bounds = bounds
        self.functional = functional
        self.algebra = algebra
        self.consistency = consistency
        self.learning = learning
        self.relaxation = relaxation
        self.presolve = presolve
        self.workers = _integer("workers", workers)
        if self.workers < 1:
            raise ModelError(f"workers must be at least 1, not {workers}")
        self.executor = executor
        self.time_limit = None if time_limit is None else _seconds(time_limit)
        self.seed = _integer("seed", seed)
        self.gap = _share(gap)
        self.stop = stop
        self.on_solution = on_solution
        self.log = log

    def for_worker(self) -> Options:
        """Plain data for one search among many: what concerns the caller alone is left out."""
        return self.replace(
            workers=1, executor=None, time_limit=None, gap=0, stop=None, on_solution=None, log=False
        )

    def replace(self, **changes: Any) -> Options:
        return Options(**(vars(self) | changes))
