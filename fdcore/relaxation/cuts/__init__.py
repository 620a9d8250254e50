"""Cuts that need only the rows and the store: no knowledge of any one constraint."""
