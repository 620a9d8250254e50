"""The entering variable: the bound-flipping ratio test, with Harris's tolerance.

As the dual step grows, reduced costs change sign one by one. Each such variable flips to its other
bound, which takes some of the leaving variable's excess. The step ends where none is left.
"""

from libc.math cimport HUGE_VAL

from fdcore.kernel._base cimport append_int, reserve
from fdcore.relaxation.simplex._sparse cimport Entry
from fdcore.relaxation.simplex._state cimport DUAL_TOLERANCE, Simplex, Standing


cdef struct Breakpoint:
    double step  # At which its reduced cost is wrong by the tolerance.
    double size  # Of its entry in the pivot row.
    double relief  # What a flip takes from the excess.
    int variable


cdef struct Entering:
    int variable
    double entry  # In the pivot row. Zero if no variable can enter.
    double excess  # In that case: what is left after all flips,
    double ignored_relief  # and what the entries that are too small to pivot on could take.


cdef inline double collect_breakpoints(
    Simplex* lp, double sign, double excess, double least_entry
) noexcept nogil:
    """Leave out those beyond one that takes all the excess. Returns the relief that is ignored."""
    cdef double size, room, relief, limit = HUGE_VAL, ignored = 0
    cdef int count = 0
    cdef Standing* standing
    cdef Entry entry
    lp.breakpoints.size = 0
    reserve(&lp.breakpoints, lp.pivot_row.size + 1, sizeof(Breakpoint))
    cdef Breakpoint* points = <Breakpoint*>lp.breakpoints.items
    for entry in (<Entry*>lp.pivot_row.items)[:lp.pivot_row.size]:
        standing = &lp.standing[entry.index]
        size = sign * entry.value * standing.direction
        room = standing.reduced * standing.direction
        if (size > 0) & (room <= limit * size):
            relief = size * (lp.given[entry.index].upper - lp.given[entry.index].lower)
            if size < least_entry:
                ignored += relief
                continue
            room = max(room, -0.5 * DUAL_TOLERANCE) + DUAL_TOLERANCE
            points[count] = Breakpoint(room / size, size, relief, entry.index)
            if relief >= excess:
                limit = min(limit, points[count].step)
            count += 1
    lp.breakpoints.size = count
    lp.steps += 2 * lp.pivot_row.size + 15 * count
    return ignored


cdef inline double longest_step(Breakpoint* points, int count, double* excess) noexcept nogil:
    """The step at which the excess is used up, or HUGE_VAL: a selection, as in quickselect."""
    cdef int start = 0, end = count, below, above, k
    cdef double step, relief_below, relief_at
    while start < end:
        step = points[(start + end) >> 1].step
        below, k, above = start, start, end
        relief_below = relief_at = 0
        while k < above:
            if points[k].step < step:
                relief_below += points[k].relief
                points[k], points[below] = points[below], points[k]
                below += 1
                k += 1
            elif points[k].step > step:
                above -= 1
                points[k], points[above] = points[above], points[k]
            else:
                relief_at += points[k].relief
                k += 1
        if relief_below >= excess[0]:
            end = below
        elif relief_below + relief_at >= excess[0]:
            return step
        else:
            excess[0] -= relief_below + relief_at
            start = above
    # Sums in another order may fall just short of what was enough before.
    return points[end - 1].step if end < count else HUGE_VAL


cdef inline Entering choose_entering(
    Simplex* lp, double sign, double excess, double least_entry
) noexcept nogil:
    """`sign` is 1 if the leaving variable is too high, else -1. Lists the flips in `lp.flips`."""
    cdef double ignored = collect_breakpoints(lp, sign, excess, least_entry)
    cdef Breakpoint* points = <Breakpoint*>lp.breakpoints.items
    cdef int k, count = lp.breakpoints.size
    cdef double step = longest_step(points, count, &excess)
    cdef double largest_passed = 0, enough
    cdef Breakpoint best = Breakpoint(0, 0, 0, 0)
    lp.flips.size = 0
    if step == HUGE_VAL:
        return Entering(0, 0, excess, ignored)
    for k in range(count):
        if points[k].step < step:
            largest_passed = max(largest_passed, points[k].size)
        elif points[k].size > best.size:
            if (points[k].step - step) * points[k].size <= DUAL_TOLERANCE:
                best = points[k]
    enough = 0.1 * min(largest_passed, 1.0)
    if best.size < enough:  # A shorter step is worth a stable pivot.
        best.step = -1
        for k in range(count):
            if best.step < points[k].step < step and points[k].size >= enough:
                best = points[k]
    if largest_passed:
        step = min(step, best.step - DUAL_TOLERANCE / best.size)
        for k in range(count):
            if points[k].step < step:
                append_int(&lp.flips, points[k].variable)
    return Entering(best.variable, best.size * sign * lp.standing[best.variable].direction, 0, 0)
