from fdcore.kernel._base cimport Vec, i64
from fdcore.kernel._store cimport KernelStore
from fdcore.propagators.common._radix_sort cimport Pair


cdef class Relation:
    cdef Vec pairs  # Pair: two values. Once finished: their numbers, sorted and distinct.
    cdef int sizes[2]  # By side: how many values occur,
    cdef i64* values[2]  # those values in increasing order, which numbers them,
    cdef int* degrees[2]  # and in how many pairs each occurs.

    cdef void add(self, i64 first, i64 second) noexcept
    cdef int finish(self, KernelStore store) except -1  # The store, for its limits, may be None.
    cdef void number_values(self, int side) noexcept
    cdef Pair* at(self, int position) noexcept
    cdef list values_of(self, int side)
    cdef list ranks(self)
    cdef bint is_monotonic(self) except -1
    cdef str kind(self)
    cdef tuple nesting(self)
    cdef tuple forbidden_pairs(self)
