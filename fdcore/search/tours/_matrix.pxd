cimport cython

from fdcore.kernel._base cimport next_random, u64


@cython.final
cdef class Matrix:
    cdef double* cells
    cdef readonly int size

    cdef void list_nearest(self, int* nearest, int count) noexcept


cdef inline int below(u64* seed, int count) noexcept nogil:
    """A random number in 0..count-1."""
    return <int>((next_random(seed) >> 32) * count >> 32)


cdef inline double uniform(u64* seed) noexcept nogil:
    """A random number above 0 and up to 1."""
    return ((next_random(seed) >> 11) + 1) * (1.0 / 9007199254740992.0)
