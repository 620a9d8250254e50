from fdcore.kernel._base cimport Vec, i64


cdef struct Pair:
    i64 items[2]  # Two values as they are added. `finish` turns them into their numbers.


cdef class Relation:
    cdef Vec pairs  # Pair: once finished, sorted and distinct.
    cdef int sizes[2]  # By side: how many values occur,
    cdef i64* values[2]  # those values in increasing order, which numbers them,
    cdef int* degrees[2]  # and in how many pairs each occurs.

    cdef void add(self, i64 first, i64 second) noexcept
    cdef void finish(self) noexcept
    cdef void number_values(self, int side) noexcept
    cdef Pair* at(self, int position) noexcept
    cdef list values_of(self, int side)
    cdef list ranks(self)
    cdef bint is_monotonic(self) except -1
    cdef str kind(self)
    cdef tuple nesting(self)
    cdef tuple forbidden_pairs(self)
