"""Rewrites a flat problem before it is searched.

Imports `store` and the layers below it.
"""
