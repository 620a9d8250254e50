# Nothing here is visible from Python: _proofs.pxd is the interface.
