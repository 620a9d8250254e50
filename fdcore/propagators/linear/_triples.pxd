"""Kernels for unguarded rows of three terms, with bounds consistency.

They keep no running sum, so a row takes 96 bytes and puts nothing on the stack of saved words.
No sum of the terms passes LIMIT.
"""

from fdcore.kernel._base cimport i64
from fdcore.kernel._state cimport Term
from fdcore.kernel._store cimport KernelStore

cdef bint fit_a_triple(Term* terms, int count) noexcept
cdef int post_triple_at_most(KernelStore store, Term* terms, i64 bound) except -1
cdef int post_triple_equal(KernelStore store, Term* terms, i64 bound) except -1
