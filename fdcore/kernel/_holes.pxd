"""The holes of variables that are wider than one word.

Up to BITSET_SPAN values, `holes.items` is a bitset of removed values. Wider variables keep
sorted, disjoint gaps, so memory does not depend on the width; they change to a bitset if that
would be no larger. Holes outside the bounds stay recorded. All functions but `punch` need `holes`
to be allocated, and a value within the bounds.
"""

from fdcore.kernel._base cimport i64, u64
from fdcore.kernel._state cimport Variable


cdef enum:
    BITSET_SPAN = 4096
    LONGEST_BITSET = 1 << 20


cdef inline bint is_hole(Variable* x, i64 value) noexcept nogil:
    if x.words > 0:
        return (<u64*>x.holes.items)[(value - x.base) >> 6] >> ((value - x.base) & 63) & 1
    return is_in_gap(x, value)


cdef bint is_in_gap(Variable* x, i64 value) noexcept nogil
cdef i64 skip_up(Variable* x, i64 value) noexcept nogil  # The least value left from here on.
cdef i64 skip_down(Variable* x, i64 value) noexcept nogil
cdef i64 next_hole(Variable* x, i64 value) noexcept nogil  # high + 1 if there is none.
cdef i64 count_holes(Variable* x) noexcept nogil  # Within the bounds.
cdef u64 hole_word(Variable* x, i64 first) noexcept nogil  # Bit i: first + i is a hole.
cdef void punch(Variable* x, i64 low, i64 high) noexcept nogil  # All of low..high must be left.
cdef void refill(Variable* x, i64 low, i64 high) noexcept nogil  # Undo that `punch`.
