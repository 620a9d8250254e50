"""Which module posts each kind of flat constraint. Modules load when a model first needs them."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_KINDS_BY_MODULE = {
    "linear._rows": ("linear", "linear_reif"),
    "logic._connectives": ("clause", "and", "xor", "member", "member_reif", "forbidden"),
    "arithmetic._product": ("times",),
    "arithmetic._operations": ("div", "mod", "floor_div", "floor_mod", "pow"),
    "arithmetic._extremum": ("max", "min", "abs"),
    "tables._element": ("element",),
    "tables._var_element": ("var_element",),
    "tables._table": ("table",),
    "tables._binary": ("binary_table",),
    "tables._regular": ("regular",),
    "counting._occurrences": ("count", "global_cardinality"),
    "counting._n_values": ("n_values",),
    "logic._lex": ("lex",),
    "logic._precedence": ("value_precede",),
    "logic._sort": ("sort",),
    "distinct._all_different": ("all_different", "all_different_except"),
    "distinct._inverse": ("inverse",),
    "distinct._circuit": ("circuit", "subcircuit"),
    "routing._routes": ("routes",),
    "scheduling._reservoir": ("reservoir",),
    "scheduling._cumulative": ("cumulative", "optional_cumulative"),
    "scheduling._no_overlap": ("no_overlap", "optional_no_overlap"),
    "scheduling._no_overlap_2d": ("no_overlap_2d",),
    "counting._bin_packing": ("bin_packing",),
    "linear._lattice": ("lattice",),
    "_python": ("predicate", "propagator"),
}
_MODULES = {kind: module for module, kinds in _KINDS_BY_MODULE.items() for kind in kinds}


class Posters(dict[str, "Callable[..., None]"]):
    """By kind, the function `post_KIND(kernel, *arguments)`."""

    def __missing__(self, kind: str) -> Callable[..., None]:
        name = f"post_{kind}"
        module = __import__(f"fdcore.propagators.{_MODULES[kind]}", fromlist=[name])
        self[kind] = getattr(module, name)
        return self[kind]


POSTERS = Posters()
