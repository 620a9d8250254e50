# Nothing here is visible from Python: _holes.pxd is the interface.
