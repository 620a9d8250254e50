"""The state of one store: variables, the trail, clauses, and the memory of propagators.

With `_domains.pxd` and `_propagate.pyx` at the top it makes one layer. Imports `problem`.
"""
