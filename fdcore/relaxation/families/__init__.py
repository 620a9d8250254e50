"""The rows and cuts of each family of constraints. `_builder.pxd` says how to write them."""

# Under `fdcore.relaxation`, the module that has `relax_KIND`. Any other kind gives no rows.
_KINDS_BY_MODULE = {
    "_linear": "linear linear_reif clause and xor member member_reif",
    "families._arithmetic": "max min abs times pow div floor_div mod floor_mod lex",
    "families._values": (
        "element var_element all_different all_different_except inverse count global_cardinality "
        "n_values bin_packing table forbidden regular"
    ),
    "families._tours": "circuit subcircuit routes",
    "families._scheduling": "no_overlap optional_no_overlap cumulative optional_cumulative",
}
MODULES = {kind: module for module, kinds in _KINDS_BY_MODULE.items() for kind in kinds.split()}
# Their rows depend on which columns the others have made, so they come last.
LATE_KINDS = frozenset(("all_different", "all_different_except"))
