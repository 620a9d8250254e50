"""all_different, and the permutations that build on it. Imports `linear`, `common`, the kernel."""
