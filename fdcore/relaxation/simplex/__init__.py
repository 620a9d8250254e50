"""A sparse dual simplex in floating point, for programs whose columns all have bounds.

`_simplex.pxd` is the interface. It knows nothing of the solver, and imports only `kernel._base`.
"""
