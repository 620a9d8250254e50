"""Constraints given by their tuples: tables, elements, automata. Imports `common`, the kernel."""
