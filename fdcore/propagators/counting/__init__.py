"""Occurrences of values, and bin packing. Imports `distinct`, `common` and the kernel."""
