# Nothing here is visible from Python: _propagate.pxd is the interface.
