"""Kernels for linear rows of any length, over distinct variables that are not fixed."""

from fdcore.kernel._base cimport i64, i128
from fdcore.kernel._state cimport Atom, Term
from fdcore.kernel._store cimport KernelStore

# guard -> sum <= bound. The first needs sums within LIMIT, the second within 2^126.
cdef int post_at_most(KernelStore store, Term* terms, int count, i64 bound, Atom guard) except -1
cdef int post_wide_at_most(
    KernelStore store, Term* terms, int count, i128 bound, Atom guard
) except -1
# guard -> sum != bound
cdef int post_not_equal(KernelStore store, Term* terms, int count, i128 bound, Atom guard) except -1
