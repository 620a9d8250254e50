from collections.abc import Sequence

from fdcore.relaxation._builder import Builder

def relax_subcircuit(builder: Builder, successors: Sequence[int], first: int) -> None: ...
def relax_circuit(builder: Builder, successors: Sequence[int], first: int) -> None: ...
def relax_routes(
    builder: Builder,
    tails: Sequence[int],
    heads: Sequence[int],
    literals: Sequence[int],
    depot: int,
    demands: Sequence[int] | None,
    capacity: int | None,
) -> None: ...
