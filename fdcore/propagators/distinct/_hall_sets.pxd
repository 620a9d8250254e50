"""Chooses between the two forms of domain consistency for different values."""

from fdcore.kernel._base cimport LIMIT, bit, i64, u64
from fdcore.kernel._state cimport ON_CHANGE, State, View
from fdcore.kernel._store cimport KernelStore
from fdcore.kernel._views cimport max_of, min_of
from fdcore.propagators.distinct._matching cimport post_matching
from fdcore.propagators.distinct._word_matching cimport post_word_matching
from fdcore.propagators.distinct._word_window cimport new_window


cdef enum:  # For a matching that nobody asked for:
    HALL_SET_CREDIT = 8
    LONGEST_MATCHING = 256


cdef inline (i64, i64) value_window(State* s, View* xs, int count) noexcept:
    """The least value of all, and how far the greatest lies above it."""
    cdef i64 low = LIMIT, high = -LIMIT
    cdef int i
    for i in range(count):
        low, high = min(low, min_of(s, xs[i])), max(high, max_of(s, xs[i]))
    return low, high - low


cdef inline int post_hall_sets(
    KernelStore store, View* xs, int count, list excepted, int credit
) except -1:
    """Something else has to remove the value of a fixed variable from the others."""
    cdef u64 excepted_bits = 0
    cdef i64 first, span
    first, span = value_window(store.s, xs, count)
    if span >= 64 or count > 64:
        return post_matching(store, xs, count, excepted, credit)
    for value in excepted:
        if 0 <= value - first < 64:
            excepted_bits |= bit(value - first)
    post_word_matching(store, new_window(store, xs, count, first), excepted_bits, credit, ON_CHANGE)
    return 0
