from fdcore._space cimport Space
from fdcore._state cimport View


# Throttled, and left out for a very long array or values far apart, so something else must count.
cdef int post_disjoint_domains(Space space, View* xs, int size, View n) except -1
