from collections.abc import Sequence

from fdcore.problem.flat import Constraint, Ranges
from fdcore.relaxation._builder import Builder

def name_atoms(builder: Builder, constraints: Sequence[Constraint]) -> list[Constraint]: ...
def relax_linear(
    builder: Builder,
    coefficients: Sequence[int],
    variables: Sequence[int],
    relation: str,
    bound: int,
    guard: int | None,
) -> None: ...
def relax_linear_reif(
    builder: Builder,
    coefficients: Sequence[int],
    variables: Sequence[int],
    relation: str,
    bound: int,
    literal: int,
) -> None: ...
def relax_clause(builder: Builder, literals: Sequence[int]) -> None: ...
def relax_and(builder: Builder, literals: Sequence[int], result: int) -> None: ...
def relax_xor(builder: Builder, literals: Sequence[int]) -> None: ...
def relax_member(builder: Builder, variable: int, ranges: Ranges, guard: int | None) -> None: ...
def relax_member_reif(builder: Builder, variable: int, ranges: Ranges, literal: int) -> None: ...
