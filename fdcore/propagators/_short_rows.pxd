"""Kernels for linear rows of two or three terms. No sum of their terms passes LIMIT."""

from fdcore._base cimport i64
from fdcore._space cimport Space
from fdcore._state cimport Atom, View

# These take x and y with scale ±1 and any offset.
cdef int post_arcs(Space space, View x, View y, i64 bound) except -1  # x + y <= bound
cdef int post_unequal(Space space, int x, int y, i64 offset) except -1  # x != y + offset
# guard -> x == y, and if is_reified the converse too.
cdef int post_pair_equal(Space space, View x, View y, Atom guard, bint is_reified) except -1

# Each two differ. The views are open and have scale 1.
cdef int post_all_unequal(Space space, View* xs, int count) except -1
cdef int post_pair_at_most(Space space, View x, View y, i64 bound, Atom guard) except -1
cdef int post_triple_equal(Space space, View x, View y, View z, i64 bound) except -1
