"""The learned clauses of one search, kept bounded by glue and activity."""

from fdcore.kernel._state cimport State
from fdcore.learning._analysis cimport Analysis

# After the backjump: store the nogood of two facts or more, and apply it. False on failure.
cdef bint learn(Analysis* a, State* s) noexcept nogil
cdef int store_nogood(Analysis* a, State* s) noexcept nogil  # Only that. Returns its place.
cdef void make_obsolete(State* s, int place) noexcept nogil  # It goes at the next `forget`.
cdef void adopt(Analysis* a, State* s, int place, int glue) noexcept nogil  # Let it be forgotten.
# Keep the best `count` clauses, and of the literals from `first_literal` on, those still in use.
cdef void forget(Analysis* a, State* s, int count, int first_literal) noexcept nogil
# When learning stops. What the clauses have implied stays on the trail, as flips.
cdef void forget_all(Analysis* a, State* s, int first_literal) noexcept nogil
