"""The iterations of the dual simplex."""

from fdcore.kernel._base cimport i64
from fdcore.relaxation.simplex._state cimport Simplex


cdef enum Ending:  # As `Outcome` in the interface.
    ALL_WITHIN_BOUNDS
    NO_ENTERING
    ABOVE_CUTOFF
    AT_LIMIT
    NO_PROGRESS
    GOING_ON


# The limits are values of `lp.pivots` and `lp.work`.
cdef Ending iterate(Simplex* lp, double cutoff, i64 last_pivot, i64 last_work) noexcept nogil
