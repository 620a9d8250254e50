"""Large neighbourhood search: free some variables of a solution, and solve for those alone.

`kinds.py` chooses them, `_graph.pyx` adds those that follow, `_subproblem.pyx` states them as a
small problem of its own, and `subsolver.py` adapts each kind's size and share of the work.
"""
