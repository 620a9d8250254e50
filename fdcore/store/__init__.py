"""A store over a flat problem: it posts at any depth, propagates, pushes and pops.

Imports `blocks`, `propagators`, `learning`, the kernel, `exact` and `problem`.
"""
