"""From expressions to a flat problem: `statements` for what has to hold, `terms` for values.

Both build on `flat_builder`. Imports `language` and `problem`.
"""
