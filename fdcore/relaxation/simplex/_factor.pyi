# Nothing here is visible from Python: _factor.pxd is the interface.
