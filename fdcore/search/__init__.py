"""The search methods, and the scheduler that shares work between them.

Imports `presolve`, `relaxation` and the layers below them.
"""
