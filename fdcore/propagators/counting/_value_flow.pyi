# Nothing here is visible from Python: _value_flow.pxd is the interface.
