from fdcore._state cimport State

# Whether a variable that has just changed has had `patience` changes of a bound on this level.
cdef bint is_creeping(State* s, int patience) noexcept nogil
