"""Runs optional reasoning less often while it finds nothing.

Only reasoning that is redundant may be throttled: something else must check the constraint.
"""

from fdcore.kernel._base cimport i64


cdef enum:
    PATIENCE = 512  # Futile runs before any is left out.
    LONGEST_REST = 128  # Runs left out in a row.
    TRIAL_WORK = 1 << 19  # Patience ends sooner if the futile runs add up to this much work.


cdef struct Throttle:
    int credit  # The futile runs that one useful run pays for. 0 switches the throttle off.
    int debt
    int rest


cdef inline Throttle new_throttle(int credit, i64 work_of_a_run) noexcept nogil:
    return Throttle(credit, max(PATIENCE - TRIAL_WORK // (work_of_a_run + 1), 0), 0)


cdef inline bint is_resting(Throttle* throttle) noexcept nogil:
    """Whether to leave this run out. If not, it counts as futile until `reward` is called."""
    if not throttle.credit:
        return False
    if throttle.rest:
        throttle.rest -= 1
        return True
    throttle.debt = min(throttle.debt + 1, PATIENCE + LONGEST_REST)
    throttle.rest = max(throttle.debt - PATIENCE, 0)
    return False


cdef inline void reward(Throttle* throttle) noexcept nogil:
    throttle.debt = max(throttle.debt - throttle.credit, 0)
    throttle.rest = 0
