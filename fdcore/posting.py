"""Which module posts each kind of flat constraint. Modules load when a model first needs them."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_KINDS_BY_MODULE = {
    "_rows": ("linear", "linear_reif"),
    "_logic": ("clause", "and", "xor", "member", "member_reif", "forbidden"),
    "_product": ("times",),
    "_arithmetic": ("div", "mod", "floor_div", "floor_mod", "pow"),
    "_extremum": ("max", "min", "abs"),
    "_element": ("element",),
    "_var_element": ("var_element",),
    "_table": ("table",),
    "_binary": ("binary_table",),
    "_regular": ("regular",),
    "_counting": ("count", "global_cardinality"),
    "_n_values": ("n_values",),
    "_lex": ("lex",),
    "_precedence": ("value_precede",),
    "_all_different": ("all_different", "all_different_except"),
    "_inverse": ("inverse",),
    "_circuit": ("circuit", "subcircuit"),
    "_cumulative": ("cumulative",),
    "_no_overlap": ("no_overlap",),
    "_no_overlap_2d": ("no_overlap_2d",),
    "_bin_packing": ("bin_packing",),
    "_lattice": ("lattice",),
    "_python": ("predicate", "propagator"),
}
_MODULES = {kind: module for module, kinds in _KINDS_BY_MODULE.items() for kind in kinds}


class Posters(dict[str, "Callable[..., None]"]):
    """By kind, the function `post_KIND(space, *arguments)`."""

    def __missing__(self, kind: str) -> Callable[..., None]:
        name = f"post_{kind}"
        module = __import__(f"fdcore.propagators.{_MODULES[kind]}", fromlist=[name])
        self[kind] = getattr(module, name)
        return self[kind]


POSTERS = Posters()
