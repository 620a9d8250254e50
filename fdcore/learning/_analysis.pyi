# Nothing here is visible from Python: _analysis.pxd is the interface.
