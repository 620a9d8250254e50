# Nothing here is visible from Python: _nogoods.pxd is the interface.
