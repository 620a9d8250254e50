# Nothing here is visible from Python: _explanations.pxd is the interface.
