"""Kernels for linear rows of any length, over distinct variables that are not fixed."""

from fdcore._base cimport i64, i128
from fdcore._space cimport Space
from fdcore._state cimport Atom, Term

# guard -> sum <= bound. The first needs sums within LIMIT, the second within 2^126.
cdef int post_at_most(Space space, Term* terms, int count, i64 bound, Atom guard) except -1
cdef int post_wide_at_most(Space space, Term* terms, int count, i128 bound, Atom guard) except -1
# guard -> sum != bound
cdef int post_not_equal(Space space, Term* terms, int count, i128 bound, Atom guard) except -1
