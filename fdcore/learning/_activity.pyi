# Nothing here is visible from Python: _activity.pxd is the interface.
