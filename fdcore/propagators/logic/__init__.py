"""Connectives, membership and orders on sequences. Imports `common` and the kernel."""
