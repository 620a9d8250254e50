# Nothing here is visible from Python: _dual.pxd is the interface.
