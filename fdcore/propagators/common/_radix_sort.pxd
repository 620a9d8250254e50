"""A stable sort for posting: linear in time, and open to the time limit and Ctrl-C."""

from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from fdcore.kernel._base cimport i64, resized, u64
from fdcore.kernel._store cimport KernelStore


cdef enum:
    FEWEST_FOR_RADIX = 48


cdef struct Pair:
    i64 items[2]


cdef inline int sort_pairs(KernelStore store, Pair* pairs, int count, int side) except -1:
    """Sort by `items[side]`. The store may be None."""
    cdef int k, place, shift = 0
    cdef Pair pair
    if count < FEWEST_FOR_RADIX:
        for k in range(1, count):
            pair, place = pairs[k], k
            while place and pairs[place - 1].items[side] > pair.items[side]:
                pairs[place] = pairs[place - 1]
                place -= 1
            pairs[place] = pair
        return 0
    cdef i64 least = pairs[0].items[side], most = least
    for pair in pairs[:count]:
        least, most = min(least, pair.items[side]), max(most, pair.items[side])
    cdef Pair* copy = <Pair*>resized(NULL, count * sizeof(Pair))
    try:
        while shift < 64 and (<u64>most - <u64>least) >> shift:
            if store is not None:
                store.spend(count)
            memcpy(copy, pairs, count * sizeof(Pair))
            distribute(copy, pairs, count, side, least, shift)
            shift += 8
    finally:
        free(copy)
    return 0


cdef inline void distribute(
    Pair* pairs, Pair* result, int count, int side, u64 least, int shift
) noexcept:
    """A counting sort by one byte."""
    cdef int starts[257]
    cdef int digit
    cdef Pair pair
    memset(starts, 0, sizeof(starts))
    for pair in pairs[:count]:
        starts[((<u64>pair.items[side] - least) >> shift & 255) + 1] += 1
    for digit in range(256):
        starts[digit + 1] += starts[digit]
    for pair in pairs[:count]:
        digit = (<u64>pair.items[side] - least) >> shift & 255
        result[starts[digit]] = pair
        starts[digit] += 1
