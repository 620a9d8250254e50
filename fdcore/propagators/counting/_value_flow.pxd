from fdcore.kernel._state cimport View
from fdcore.kernel._store cimport KernelStore


# `counts` gives a flat variable within 0..size for each counted value. The flow is throttled, and
# left out if the array is very long or its values far apart, so something else must count too.
cdef int post_value_flow(KernelStore store, View* xs, int size, dict counts) except -1
