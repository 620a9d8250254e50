# Nothing here is visible from Python: _clauses.pxd is the interface.
