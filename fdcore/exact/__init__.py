"""Exact mathematics on linear rows, which knows no solver.

Elimination, integer solvability, cycles and congruences. Imports `problem`.
"""
