# Nothing here is visible from Python: _markowitz.pxd is the interface.
