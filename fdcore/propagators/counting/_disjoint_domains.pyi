# Nothing here is visible from Python: _disjoint_domains.pxd is the interface.
