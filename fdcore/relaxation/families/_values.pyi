from collections.abc import Sequence

from fdcore.relaxation._builder import Builder

def relax_element(
    builder: Builder, index: int, first: int, values: Sequence[int], result: int
) -> None: ...
def relax_var_element(
    builder: Builder, index: int, first: int, variables: Sequence[int], result: int
) -> None: ...
def relax_all_different(builder: Builder, variables: Sequence[int], strength: str) -> None: ...
def relax_all_different_except(
    builder: Builder, variables: Sequence[int], exempt: Sequence[int]
) -> None: ...
def relax_inverse(
    builder: Builder, fs: Sequence[int], fs_first: int, gs: Sequence[int], gs_first: int
) -> None: ...
def relax_count(builder: Builder, variables: Sequence[int], counted: int, result: int) -> None: ...
def relax_global_cardinality(
    builder: Builder,
    variables: Sequence[int],
    values: Sequence[int],
    counts: Sequence[int],
    closed: bool,
) -> None: ...
def relax_n_values(builder: Builder, variables: Sequence[int], result: int) -> None: ...
def relax_bin_packing(
    builder: Builder, loads: Sequence[int], first: int, bins: Sequence[int], weights: Sequence[int]
) -> None: ...
def relax_table(
    builder: Builder, variables: Sequence[int], rows: Sequence[Sequence[int]]
) -> None: ...
def relax_forbidden(
    builder: Builder, variables: Sequence[int], rows: Sequence[Sequence[int]]
) -> None: ...
def relax_regular(
    builder: Builder,
    variables: Sequence[int],
    transitions: Sequence[Sequence[int]],
    start: int,
    accepting: Sequence[int],
) -> None: ...
