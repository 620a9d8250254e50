# Nothing here is visible from Python: _simplex.pxd is the interface.
