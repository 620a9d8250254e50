# Nothing here is visible from Python: _cutting.pxd is the interface.
