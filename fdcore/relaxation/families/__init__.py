"""The rows and cuts of each family of constraints. `_builder.pxd` says how to write them."""

# Under `fdcore.relaxation`, the module that has `relax_KIND`. Any other kind gives no rows.
_KINDS_BY_MODULE = {
    "_linear": ("linear", "linear_reif", "clause", "and", "xor", "member", "member_reif"),
}
MODULES = {kind: module for module, kinds in _KINDS_BY_MODULE.items() for kind in kinds}
