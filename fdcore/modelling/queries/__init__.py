"""How each query is put to the search, and what comes back.

Imports `lowering`, `language`, `solving` and the layers below it.
"""
