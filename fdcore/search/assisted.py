"""A search with the algebra's help. Each kind of help is imported only once it is called for."""

from __future__ import annotations

from fdcore.presolve._screen import systems_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, Self

    from fdcore.problem.flat import Constraint
    from fdcore.problem.options import Options
    from fdcore.problem.query import Query
    from fdcore.solving import Running
    from fdcore.store.flat_store import FlatStore

    Dispatch = Callable[[FlatStore, Query, Options, float | None], Running]

_FIRST_CHECK = 4  # Steps without a solution, of about 50 ms each.
_EFFORT_PER_STEP = 1500  # 1 to 2 ms.


class Assisted:
    """Stands for the run that `dispatch` starts, on a consistent store with these equations.

    What the algebra adds to the store goes when the run is closed.
    """

    def __init__(
        self,
        dispatch: Dispatch,
        equations: list[Constraint],
        store: FlatStore,
        query: Query,
        options: Options,
        deadline: float | None,
    ) -> None:
        self._store = store
        self._has_pushed = False
        self._is_refuted = False
        self._steps = 0
        self._next_check: int | None = _FIRST_CHECK
        lattices = [each for each in store.problem.constraints if each[0] == "lattice"]
        found = () if lattices else systems_of(store.kernel, equations)
        systems = [each for each in found if each.is_wide or each.is_dense or each.looks_hard]
        challenger = None
        try:
            if lattices or systems:
                from fdcore.presolve.reformulate import adapt_to_lattices, reformulate

                store.push()
                self._has_pushed = True
                if lattices:
                    query = adapt_to_lattices(store.problem, lattices, query)
                    options = options.replace(learning=options.learning is True)
                else:
                    implied, hard = reformulate(store, systems, query, deadline)
                    if hard:
                        from fdcore.search.challenger import Challenger

                        challenger = Challenger(store.problem.copy(), hard)
                    store.problem.constraints += implied
            self._run = dispatch(store, query, options, deadline)
        except BaseException:
            self._restore()
            raise
        if challenger is not None:
            from fdcore.search.contest import Contest

            self._run = Contest(self._run, challenger, query, options, deadline)
            self._next_check = 16 * _FIRST_CHECK  # Its steps are short, and its systems tested.

    def __getattr__(self, name: str) -> Any:
        return getattr(self._run, name)

    @property
    def is_finished(self) -> bool:
        return self._is_refuted or self._run.is_finished

    @property
    def is_exhausted(self) -> bool:
        return self._is_refuted or self._run.is_exhausted

    @property
    def bound(self) -> int | None:
        return None if self._is_refuted else self._run.bound

    @property
    def core(self) -> Any:
        return [] if self._is_refuted else self._run.core

    def step(self, room: int = 4096) -> tuple[int, bytes]:
        if self._is_refuted:
            return 0, b""
        answer = self._run.step(room)
        self._steps += 1
        if answer[0] or self._run.is_finished:
            self._next_check = None
        elif self._steps == self._next_check:
            self._check_integers()
        return answer

    def _check_integers(self) -> None:
        """The test is allowed a small share of the time that the search has already taken."""
        from fdcore.exact.hermite import is_problem_solvable

        verdict = is_problem_solvable(self._store.problem, self._steps * _EFFORT_PER_STEP)
        self._is_refuted = verdict is False
        self._next_check = 4 * self._steps if verdict is None else None

    def _restore(self) -> None:
        if self._has_pushed:
            self._has_pushed = False
            self._store.pop()

    def close(self) -> None:
        try:
            self._run.close()
        finally:
            self._restore()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
