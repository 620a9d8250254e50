"""The global constraints, a family to a file: each one's function, definition and printed form.

Each can also be negated, put under a condition or used as a number. Importing this package enters
them all in `kinds.GLOBALS`. It imports the rest of `language`.
"""

from . import counting, distinct, ordering, python, routing, scheduling, tables

__all__ = ["counting", "distinct", "ordering", "python", "routing", "scheduling", "tables"]
