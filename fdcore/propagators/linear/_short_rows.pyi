# Nothing here is visible from Python: _short_rows.pxd is the interface.
