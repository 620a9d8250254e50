"""Runs optional reasoning less often while it finds nothing.

Only reasoning that is redundant may be throttled: something else must check the constraint.
"""

from fdcore._state cimport State


cdef enum:
    PATIENCE = 512  # Futile runs before any is left out.
    LONGEST_REST = 128  # Runs left out in a row.


cdef struct Throttle:
    int reward  # The futile runs that one useful run pays for. 0 switches the throttle off.
    int debt
    int rest


cdef inline bint is_resting(State* s, Throttle* throttle) noexcept nogil:
    """Whether to leave this run out. If not, it counts as futile until `reward` is called."""
    if not throttle.reward:
        return False
    if throttle.rest:
        throttle.rest -= 1
        return True
    throttle.debt = min(throttle.debt + 1, PATIENCE + LONGEST_REST)
    throttle.rest = max(throttle.debt - PATIENCE, 0)
    return False


cdef inline void reward(Throttle* throttle) noexcept nogil:
    throttle.debt = max(throttle.debt - throttle.reward, 0)
    throttle.rest = 0
