# Nothing here is visible from Python: _branching.pxd is the interface.
