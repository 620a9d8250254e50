"""Kernels for linear rows of two terms. No sum of their terms passes LIMIT."""

from fdcore.kernel._base cimport i64
from fdcore.kernel._state cimport Atom, View
from fdcore.kernel._store cimport KernelStore

# These take x and y with scale ±1 and any offset.
cdef int post_arcs(KernelStore store, View x, View y, i64 bound) except -1  # x + y <= bound
cdef int post_unequal(KernelStore store, int x, int y, i64 offset) except -1  # x != y + offset
# guard -> x == y, and if is_reified the converse too.
cdef int post_pair_equal(KernelStore store, View x, View y, Atom guard, bint is_reified) except -1

# Each two differ. The views are open and have scale 1.
cdef int post_all_unequal(KernelStore store, View* xs, int count) except -1
cdef int post_pair_at_most(KernelStore store, View x, View y, i64 bound, Atom guard) except -1
