# Nothing here is visible from Python: _long_rows.pxd is the interface.
