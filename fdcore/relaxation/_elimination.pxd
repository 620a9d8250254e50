"""Takes out of the rows each column that merely names a sum, such as the objective.

Its equation becomes its *definition*, which every later draft substitutes. A new definition holds
no column that is already defined, so substitution ends.
"""

from libc.stdlib cimport free

from fdcore.kernel._base cimport zeroed
from fdcore.kernel._state cimport NONE, View
from fdcore.relaxation._matrix cimport (
    Column, Entry, Inequality, Matrix, add_term, column_at, entries_of, row_at, state_between,
)


cdef struct Occurrences:
    int equations
    int inequalities


cdef inline void count_row(
    Matrix* m, Occurrences* counts, Inequality* row, int step
) noexcept nogil:
    cdef Entry entry
    for entry in entries_of(m, row)[:row.size]:
        if row.low == row.high:
            counts[entry.column].equations += step
        else:
            counts[entry.column].inequalities += step
    m.work += row.size >> 1


cdef inline int definable(Matrix* m, Occurrences* counts, Inequality* row) noexcept nogil:
    """The widest column that this row could define with little fill, or NONE."""
    cdef Entry entry
    cdef Column* column
    cdef int best = NONE
    cdef double width, best_width = 1
    for entry in entries_of(m, row)[:row.size]:
        column = column_at(m, entry.column)
        if column.definition != NONE:
            return NONE
        width = <double>column.high - column.low
        if width > best_width and (entry.coefficient == 1 or entry.coefficient == -1):
            if counts[entry.column].equations == 1 and counts[entry.column].inequalities <= 1:
                best, best_width = entry.column, width
    return best


cdef inline void define(Matrix* m, int column, int row) noexcept nogil:
    column_at(m, column).definition = row
    row_at(m, row).defined, row_at(m, row).is_retired = column, True


cdef inline int objective_row(Matrix* m, Occurrences* counts, int objective) noexcept nogil:
    cdef Entry entry
    cdef Inequality* row
    cdef int index
    if counts[objective].equations != 1 or counts[objective].inequalities > 1:
        return NONE
    for index in range(m.rows.size):
        row = row_at(m, index)
        if row.low == row.high:
            for entry in entries_of(m, row)[:row.size]:
                if entry.column == objective:
                    return index if entry.coefficient == 1 or entry.coefficient == -1 else NONE
    return NONE


cdef inline void choose_definitions(Matrix* m, int objective) noexcept nogil:
    """The rows must be stated again afterwards, which is what takes the columns out."""
    cdef Occurrences* counts = <Occurrences*>zeroed(m.columns.size * sizeof(Occurrences))
    cdef int index, column
    for index in range(m.rows.size):
        count_row(m, counts, row_at(m, index), 1)
    index = objective_row(m, counts, objective)
    if index != NONE:
        define(m, objective, index)
        count_row(m, counts, row_at(m, index), -1)
    for index in range(m.rows.size):
        if row_at(m, index).low == row_at(m, index).high and not row_at(m, index).is_retired:
            column = definable(m, counts, row_at(m, index))
            if column != NONE:
                define(m, column, index)
    free(counts)
    for column in range(m.columns.size):
        if column != objective and column_at(m, column).definition != NONE:
            add_term(m, 1, View(1, 0, column))
            state_between(m, column_at(m, column).low, column_at(m, column).high)


cdef inline double defined_value(Matrix* m, int column, int depth) noexcept nogil:
    """Compute `m.values` of a defined column, and of the defined ones in its definition."""
    cdef Inequality* row = row_at(m, column_at(m, column).definition)
    cdef double rest = <double>row.high, sign = 1
    cdef Entry entry
    for entry in entries_of(m, row)[:row.size]:
        if entry.column == column:
            sign = entry.coefficient
        elif depth and column_at(m, entry.column).definition != NONE:
            rest -= entry.coefficient * defined_value(m, entry.column, depth - 1)
        else:
            rest -= entry.coefficient * m.values[entry.column]
    m.work += row.size >> 2
    m.values[column] = sign * rest
    return m.values[column]
