"""Tasks that share a resource, and rectangles. Imports `common` and the kernel."""
