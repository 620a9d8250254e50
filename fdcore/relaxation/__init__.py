"""The linear relaxation: exact integer rows, and a simplex in floats that only picks among them.

`building.py` turns a flat problem into a `_matrix.pxd`, through `_builder.pxd` and `families/`.
`_program.pxd` keeps the simplex in step with the store, `_proofs.pyx` is the propagator, and
`cuts/` strengthens the rows. It may import the store and the layers below it.
"""
