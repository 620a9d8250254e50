"""Short searches for a better solution, each in a tree of its own under a node of the main one.

A dive rounds one column after another and solves again. A neighbourhood fixes the columns on which
the simplex agrees with the best solution (RINS) or with itself (RENS), and branches as usual.
"""

from libc.math cimport HUGE_VAL, fabs, floor

from fdcore.kernel._base cimport i64, ints, next_random, u64
from fdcore.relaxation._matrix cimport Column, column_at
from fdcore.relaxation._program cimport INTEGRALITY, fraction
from fdcore.relaxation._records cimport Program, Ranked
from fdcore.search.relaxed._completion cimport impose_value
from fdcore.search.relaxed._pseudo_costs cimport NARROW, Choice, PseudoCosts, expected_gain


cdef enum Excursion:
    DIVE_UP  # The greatest fraction goes up.
    AROUND_INTEGERS
    AROUND_BEST
    DIVE_TO_BEST
    DIVE_BY_COSTS
    EXCURSIONS


cdef inline bint is_dive(Excursion kind) noexcept nogil:
    return kind != AROUND_INTEGERS and kind != AROUND_BEST


cdef inline bint needs_solution(Excursion kind) noexcept nogil:
    return kind == AROUND_BEST or kind == DIVE_TO_BEST


cdef inline Choice choose_in_dive(
    Excursion kind, PseudoCosts* costs, Program* p, i64* best_values, u64* seed
) noexcept nogil:
    cdef Choice choice
    cdef Ranked candidate
    cdef double value, part, down, up, loss, least = HUGE_VAL
    cdef bint goes_up
    choice.column, choice.goes_up = costs.candidates[0].index, True
    choice.gains[0] = choice.gains[1] = 0
    for candidate in costs.candidates[:costs.count]:
        value = p.m.values[candidate.index]
        part = value - floor(value)
        if kind == DIVE_BY_COSTS:
            down = expected_gain(costs, candidate.index, 0, value) + 1e-6
            up = expected_gain(costs, candidate.index, 1, value) + 1e-6
            goes_up = part > 0.7 or (part > 0.3 and up < down)
            loss = up / down if goes_up else 10 * down / up
        else:
            goes_up = kind == DIVE_UP or best_values[candidate.index] > value
            loss = 1 - part if goes_up else 0.5 + part
        loss *= 1 + (next_random(seed) & 1023) / 8192.0
        if loss < least:
            least, choice.column, choice.goes_up = loss, candidate.index, goes_up
    p.s.work += 2 * costs.count
    return choice


cdef inline bint fix_neighbourhood(Excursion kind, Program* p, i64* best_values) noexcept nogil:
    """False if that fails, or would leave too much open to be worth a search."""
    cdef Column* column
    cdef double value
    cdef int index, fixed = 0, left = 0
    for index in ints(&p.live)[:p.live.size]:
        column, value = column_at(p.m, index), p.m.values[index]
        if p.bounds[index].low == p.bounds[index].high or <double>column.high - column.low > NARROW:
            continue
        if fraction(value) > INTEGRALITY or (
            kind == AROUND_BEST and fabs(value - best_values[index]) > 0.5
        ):
            left += 1
        elif impose_value(p, index, <i64>floor(value + 0.5)):
            fixed += 1
        else:
            return False
    p.s.work += p.live.size
    return fixed > left // 2
