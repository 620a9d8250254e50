# Nothing here is visible from Python: _matrix.pxd is the interface.
