"""Which propositions took part in recent conflicts (VSIDS), and the values they last had."""

from fdcore.kernel._base cimport Vec
from fdcore.kernel._state cimport State


cdef struct Score:
    double activity  # 0 until its first conflict.
    int place  # In the heap, or NONE.
    int last_literal


cdef struct Activity:
    Vec scores  # Score: by proposition.
    Vec heap  # int: the most active proposition first. It holds all undecided ones that count.
    double increment
    char* is_eligible  # By variable, or NULL if the search may branch on any.


cdef void bump(Activity* a, State* s, int literal) noexcept nogil
cdef void decay(Activity* a) noexcept nogil
cdef void release(Activity* a, State* s, int start) noexcept nogil  # Before unassigning from here.
cdef void reset_score(Activity* a, int literal) noexcept nogil
cdef int most_active(Activity* a, State* s) noexcept nogil  # Its last literal, or NONE.
cdef void sort_by_activity(Activity* a, int* literals, int count) noexcept nogil  # A few, falling.


cdef inline double activity_of(Activity* a, int literal) noexcept nogil:
    return (<Score*>a.scores.items)[literal >> 1].activity if literal >> 1 < a.scores.size else 0
