"""With many more columns than rows, those that are far too dear are not priced.

A *dormant* column is held at its lower bound in the simplex, which then passes over it. Every
solve ends with a look at them all, and goes on if one has to be woken. Proofs know nothing of this.
"""

from libc.stdlib cimport qsort

from fdcore.kernel._base cimport append_int, ints
from fdcore.relaxation._records cimport Bounds, Program, Ranked, best_first
from fdcore.relaxation.simplex._simplex cimport (
    AT_LOWER, ray_coefficient, reduced_cost, set_bounds, status,
)


cdef enum:
    FEWEST_AWAKE = 300
    AWAKE_PER_ROW = 3
    SAMPLES = 128


cdef inline bint may_sleep(Program* p, int place) noexcept nogil:
    cdef Bounds bounds = p.bounds[ints(&p.live)[place]]
    return bounds.low < bounds.high and not p.is_dormant[place] and status(p.lp, place) == AT_LOWER


cdef inline void put_to_sleep(Program* p) noexcept nogil:
    """At an optimum. A sample of the reduced costs gives the threshold."""
    cdef Ranked sample[SAMPLES]
    cdef int k, place, count = 0, wanted = FEWEST_AWAKE + AWAKE_PER_ROW * p.active.size
    if p.live.size - p.dormant.size < 2 * wanted:
        return
    for k in range(SAMPLES):
        place = (k * 2654435761ULL) % p.live.size
        if may_sleep(p, place):
            sample[count] = Ranked(-reduced_cost(p.lp, place), place)
            count += 1
    p.m.work += SAMPLES
    k = 1 + <int>(<double>wanted * SAMPLES / p.live.size)
    if 2 * k > count:
        return
    qsort(sample, count, sizeof(Ranked), best_first)
    cdef double threshold = max(-sample[k].score, 1e-5)
    cdef Bounds bounds
    for place in range(p.live.size):
        if may_sleep(p, place) and reduced_cost(p.lp, place) > threshold:
            bounds, p.is_dormant[place] = p.bounds[ints(&p.live)[place]], True
            set_bounds(p.lp, place, bounds.low, bounds.low)
            append_int(&p.dormant, place)
    p.m.work += p.live.size


cdef inline bint wake_columns(Program* p, bint is_infeasible) noexcept nogil:
    """Those that could lower the optimum, or make it feasible. Returns whether there are any."""
    cdef int place, kept = 0, count = p.dormant.size
    cdef Bounds bounds
    for place in ints(&p.dormant)[:count]:
        bounds = p.bounds[ints(&p.live)[place]]
        if bounds.low < bounds.high and (
            ray_coefficient(p.lp, place) > 1e-9 if is_infeasible
            else reduced_cost(p.lp, place) < -1e-7
        ):
            p.is_dormant[place] = False
            set_bounds(p.lp, place, bounds.low, bounds.high)
        else:
            ints(&p.dormant)[kept] = place
            kept += 1
    p.dormant.size = kept
    p.m.work += count >> 2
    return kept < count
