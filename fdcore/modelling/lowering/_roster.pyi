from typing import TypeVar, final

from fdcore.modelling.language.expression import Declaration, IntVar
from fdcore.modelling.lowering.scope import Scope
from fdcore.problem.flat import Problem

_V = TypeVar("_V", bound=IntVar)

@final
class Roster:
    def __init__(self, problem: Problem, scope: Scope, origin: bytes) -> None: ...
    def enrol(self, sort: type[_V], declaration: Declaration, low: int, high: int) -> _V: ...
    def unnamed(self, sort: type[_V], low: int, high: int) -> _V: ...
    def named(self, sort: type[_V], low: int, high: int, name: str) -> _V: ...
