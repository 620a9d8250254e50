"""Linear rows of every length, and lattices. Imports `common` and the kernel."""
