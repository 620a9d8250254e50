from fdcore.kernel._state cimport State

# Whether a variable that has just changed has had `patience` changes of a bound on this level,
# and is far from its last.
cdef bint converges_slowly(State* s, int patience) noexcept nogil

# Whether one has had so many that explaining them, in quadratic time, would not pay.
cdef bint is_too_long_to_explain(State* s) noexcept nogil
