from collections.abc import Sequence

from fdcore.relaxation._builder import Builder

def relax_no_overlap(
    builder: Builder, starts: Sequence[int], durations: Sequence[int], strict: bool
) -> None: ...
def relax_optional_no_overlap(
    builder: Builder,
    starts: Sequence[int],
    durations: Sequence[int],
    presences: Sequence[int],
    strict: bool,
    setups: Sequence[Sequence[int]] | None,
) -> None: ...
def relax_cumulative(
    builder: Builder,
    starts: Sequence[int],
    durations: Sequence[int],
    demands: Sequence[int],
    capacity: int,
) -> None: ...
def relax_optional_cumulative(
    builder: Builder,
    starts: Sequence[int],
    durations: Sequence[int],
    demands: Sequence[int],
    presences: Sequence[int],
    capacity: int,
) -> None: ...
