"""Scales that bring the entries and the costs near 1. They are powers of two, and so exact."""

from libc.math cimport HUGE_VAL, fabs, frexp, ldexp, sqrt
from libc.stdlib cimport free

from fdcore.kernel._base cimport i64, zeroed
from fdcore.relaxation.simplex._sparse cimport Entry, Lines, entries
from fdcore.relaxation.simplex._state cimport Given, Simplex

cdef extern from *:
    const double MILD_SPREAD "1024.0"  # Entries within this ratio need no scales for columns.
    const double LARGEST_COST "1e6"


cdef struct Spread:  # Of the sizes of some numbers, other than zeros.
    double least
    double most


cdef inline void widen(Spread* spread, double value) noexcept nogil:
    if value != 0:
        spread.least, spread.most = min(spread.least, fabs(value)), max(spread.most, fabs(value))


cdef inline double power_below(double value) noexcept nogil:
    cdef int exponent
    frexp(value, &exponent)
    return ldexp(1, exponent - 1)


cdef inline double middle(Spread spread) noexcept nogil:
    return sqrt(spread.least) * sqrt(spread.most) if spread.most else 1


cdef inline double divisor(Spread spread) noexcept nogil:
    """For a line. Its largest entry becomes about 1, unless that would make others tiny."""
    return power_below(min(spread.most, sqrt(MILD_SPREAD) * middle(spread))) if spread.most else 1


cdef inline Spread line_spread(Lines* matrix, int line, double* factors) noexcept nogil:
    cdef Spread spread = Spread(HUGE_VAL, 0)
    cdef Entry entry
    for entry in entries(matrix, line)[:matrix.lines[line].size]:
        widen(&spread, entry.value * factors[entry.index])
    return spread


cdef inline void multiply_lines(
    Lines* matrix, int count, double* factors, double* crossing_factors
) noexcept nogil:
    cdef int line, k
    cdef Entry* entry
    for line in range(count):
        entry = entries(matrix, line)
        for k in range(matrix.lines[line].size):
            entry[k].value *= factors[line] * crossing_factors[entry[k].index]


cdef inline void multiply_scale(Simplex* lp, int variable, double factor) noexcept nogil:
    cdef Given* given = &lp.given[variable]
    given.lower /= factor
    given.upper /= factor
    given.cost *= factor
    given.scale *= factor
    lp.standing[variable].value /= factor


cdef inline bint scale_matrix(Simplex* lp) noexcept nogil:
    """Rows are scaled as they come. If that is not enough, scale by geometric means, and say so."""
    cdef double* by_row = <double*>zeroed((lp.row_count + lp.column_count) * sizeof(double))
    cdef double* by_column = by_row + lp.row_count
    cdef int row, column
    cdef bint is_needed = False
    cdef Spread spread
    for column in range(lp.column_count):
        by_column[column] = 1
    for row in range(lp.row_count):
        spread = line_spread(&lp.rows, row, by_column)
        is_needed |= spread.most > MILD_SPREAD * min(spread.least, 1.0)
    lp.steps += 2 * lp.entry_count
    if is_needed:
        for _ in range(4):
            for row in range(lp.row_count):
                by_row[row] = 1 / middle(line_spread(&lp.rows, row, by_column))
            for column in range(lp.column_count):
                spread = line_spread(&lp.columns, column, by_row)
                by_column[column] = power_below(1.5 / middle(spread))
        for row in range(lp.row_count):
            by_row[row] = 1 / divisor(line_spread(&lp.rows, row, by_column))
            multiply_scale(lp, ~row, 1 / by_row[row])
        for column in range(lp.column_count):
            multiply_scale(lp, column, by_column[column])
        multiply_lines(&lp.rows, lp.row_count, by_row, by_column)
        multiply_lines(&lp.columns, lp.column_count, by_column, by_row)
        lp.steps += 30 * lp.entry_count + 100 * <i64>(lp.row_count + lp.column_count)
    free(by_row)
    return is_needed


cdef inline void scale_costs(Simplex* lp) noexcept nogil:
    cdef Spread spread = Spread(HUGE_VAL, 0)
    cdef int column
    for column in range(lp.column_count):
        widen(&spread, lp.given[column].cost)
    cdef double factor = power_below(max(middle(spread), spread.most / LARGEST_COST))
    for column in range(lp.column_count):
        lp.given[column].cost /= factor
    lp.cost_scale *= factor
    lp.steps += 4 * lp.column_count
