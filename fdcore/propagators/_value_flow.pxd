from fdcore._space cimport Space
from fdcore._state cimport View


# `counts` gives a flat variable within 0..size for each counted value. The flow is throttled, and
# left out if the array is very long or its values far apart, so something else must count too.
cdef int post_value_flow(Space space, View* xs, int size, dict counts) except -1
