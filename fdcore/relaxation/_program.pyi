# Nothing here is visible from Python: _program.pxd is the interface.
