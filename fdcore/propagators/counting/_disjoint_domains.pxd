from fdcore.kernel._state cimport View
from fdcore.kernel._store cimport KernelStore


# Throttled, and left out for a very long array or values far apart, so something else must count.
cdef int post_disjoint_domains(KernelStore store, View* xs, int size, View n) except -1
