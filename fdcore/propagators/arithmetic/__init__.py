"""Products, quotients, powers and extrema. Imports `common` and the kernel."""
