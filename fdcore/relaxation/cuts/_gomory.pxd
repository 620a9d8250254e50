"""Gomory's mixed-integer cuts: the rounding of a fractional column's row of the tableau."""

from libc.math cimport fabs, frexp, isfinite, ldexp, llrint
from libc.stdlib cimport free, qsort

from fdcore.kernel._base cimport i64, i128, ints, zeroed
from fdcore.relaxation._program cimport charge, fraction
from fdcore.relaxation._records cimport Program, Ranked, best_first
from fdcore.relaxation.cuts._combination cimport (
    Combination, cut_into_pieces, draft_multiples, add_to,
)
from fdcore.relaxation.cuts._rounding cimport LEAST_FRACTION, promise, round_by
from fdcore.relaxation.simplex._simplex cimport basic_variable, edge_weight, inverse_row
from fdcore.relaxation.simplex._state cimport Multipliers


cdef enum:
    MOST_GOMORY_CUTS = 50


cdef inline void cut_from_tableau(
    Program* p, Combination* c, int place, int most_terms
) noexcept nogil:
    cdef Multipliers* y = inverse_row(p.lp, place)
    cdef double largest = 1
    cdef i64 times
    cdef int k, exponent
    for k in range(y.size):
        largest = max(largest, fabs(y.values[k]))
        if not isfinite(y.values[k]) or largest > 1e6:
            return
    frexp(largest, &exponent)
    cdef double scale = ldexp(1, 46 - exponent)
    c.multiples.size = 0
    for k in range(y.size):
        times = llrint(y.values[k] * scale)
        if times:
            add_to(c, times, ints(&p.active)[y.rows[k]])
    if draft_multiples(p.m, c):
        cut_into_pieces(p.m, c)
        if promise(p.m, c, <i128>scale) > 0:
            round_by(p.m, c, <i128>scale, most_terms)


cdef inline void separate_gomory(
    Program* p, Combination* c, int most_terms, i64 work
) noexcept nogil:
    cdef Ranked* ranks = <Ranked*>zeroed(p.active.size * sizeof(Ranked))
    cdef int position, place, count = 0
    cdef double share
    cdef i64 end = p.s.work + work
    for position in range(p.active.size):
        place = basic_variable(p.lp, position)
        share = fraction(p.m.values[ints(&p.live)[place]]) if place >= 0 else 0
        if share > LEAST_FRACTION:
            ranks[count] = Ranked(share * (1 - share) / edge_weight(p.lp, place), place)
            count += 1
    qsort(ranks, count, sizeof(Ranked), best_first)
    for position in range(min(count, MOST_GOMORY_CUTS)):
        cut_from_tableau(p, c, ranks[position].index, most_terms)
        charge(p)
        if p.s.work > end:
            break
    free(ranks)
