"""What users write, as immutable trees, and the passes over them.

Imports `problem` alone: it knows no model and no store.
"""
