"""The leaving variable, by dual steepest edge: the greatest squared excess over its weight."""

from libc.math cimport fabs

from fdcore.relaxation.simplex._sparse cimport Vector
from fdcore.relaxation.simplex._state cimport PRIMAL_TOLERANCE, Basic, Simplex

cdef extern from *:
    const double LEAST_WEIGHT "1e-4"


cdef enum:
    SHORT_LIST = 64  # The length to aim at, when many more positions are out of bounds.


cdef inline double squared_excess(Basic* basic) noexcept nogil:
    cdef double excess = max(basic.lower - basic.value, basic.value - basic.upper)
    return excess * excess if excess > PRIMAL_TOLERANCE + 1e-13 * fabs(basic.value) else 0


cdef inline void consider(Simplex* lp, int position) noexcept nogil:
    """Call this when a position's value or weight has changed."""
    cdef Basic* basic = &lp.basics[position]
    cdef bint is_new = (
        (squared_excess(basic) > lp.merit_threshold * basic.weight) & (not lp.is_listed[position])
    )
    lp.short_list[lp.short_list_size] = position
    lp.short_list_size += is_new
    lp.is_listed[position] |= is_new


cdef inline void list_all(Simplex* lp) noexcept nogil:
    cdef int position, size = 0
    cdef bint is_out
    for position in range(lp.row_count):
        is_out = squared_excess(&lp.basics[position]) > 0
        lp.is_listed[position] = is_out
        lp.short_list[size] = position
        size += is_out
    lp.short_list_size, lp.merit_threshold = size, 0
    lp.short_list_limit = 4 * SHORT_LIST
    lp.steps += 2 * lp.row_count


cdef inline double merit(Simplex* lp, int position) noexcept nogil:
    return squared_excess(&lp.basics[position]) / lp.basics[position].weight


cdef inline void shorten_list(Simplex* lp) noexcept nogil:
    """Raise the threshold to the best merit in a sample, and drop ties beyond the wanted length."""
    cdef int size = lp.short_list_size, wanted = SHORT_LIST + size // 64
    cdef int k, position, kept = 0, ties = 0
    cdef double threshold = 0, found
    for k in range(size // wanted):
        threshold = max(threshold, merit(lp, lp.short_list[k * wanted]))
    for position in lp.short_list[:size]:
        found = merit(lp, position)
        ties += found == threshold
        lp.is_listed[position] = found > threshold or (found == threshold and ties <= wanted)
        lp.short_list[kept] = position
        kept += lp.is_listed[position]
    lp.short_list_size, lp.merit_threshold = kept, max(lp.merit_threshold, threshold)
    lp.short_list_limit = 4 * max(kept, wanted)
    lp.steps += 4 * size


cdef inline int best_listed(Simplex* lp) noexcept nogil:
    """Drops those that have fallen below the threshold. -1 if none is left."""
    cdef int position, best = -1, kept = 0
    cdef double excess, weight, best_merit = 0
    cdef bint stays
    if lp.short_list_size > lp.short_list_limit:
        shorten_list(lp)
    for position in lp.short_list[:lp.short_list_size]:
        excess, weight = squared_excess(&lp.basics[position]), lp.basics[position].weight
        stays = (excess > 0) & (excess >= 0.99 * lp.merit_threshold * weight)
        lp.is_listed[position] = stays
        lp.short_list[kept] = position
        kept += stays
        if stays & (excess > best_merit * weight):
            best, best_merit = position, excess / weight
    lp.steps += 3 * lp.short_list_size
    lp.short_list_size = kept
    return best


cdef inline int choose_leaving(Simplex* lp) noexcept nogil:
    """Its position, or -1 if all are within their bounds."""
    cdef int position = best_listed(lp)
    if position < 0 and lp.merit_threshold > 0:
        list_all(lp)
        position = best_listed(lp)
    return position


cdef inline double squared_norm(Vector* vector) noexcept nogil:
    cdef double total = 0
    cdef int index
    for index in vector.indices[:vector.size]:
        total += vector.values[index] * vector.values[index]
    return total


cdef inline void step_basics(Simplex* lp, int leaving, double step) noexcept nogil:
    """Move the values along the entering column, and update weights as Forrest and Goldfarb do."""
    cdef Vector* column = &lp.entering_column
    cdef double* products = lp.edge_products.values
    cdef double pivot = column.values[leaving]
    cdef double entry, weight = lp.basics[leaving].weight / (pivot * pivot), twice = 2 / pivot
    cdef int position
    cdef Basic* basic
    for position in column.indices[:column.size]:
        basic, entry = &lp.basics[position], column.values[position]
        basic.value -= step * entry
        basic.weight = max(
            basic.weight + entry * (weight * entry - twice * products[position]), LEAST_WEIGHT
        )
        consider(lp, position)
    lp.basics[leaving].weight = max(weight, LEAST_WEIGHT)
    lp.steps += 5 * column.size
