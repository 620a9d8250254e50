"""The matrix, kept by rows and by columns, and its products with sparse vectors."""

from libc.math cimport fabs

from fdcore.kernel._base cimport i64, reserve
from fdcore.relaxation.simplex._sparse cimport (
    NEGLIGIBLE, Entry, Line, Vector, add_at, entries, push,
)
from fdcore.relaxation.simplex._state cimport Simplex


cdef inline void swap_in_row(Simplex* lp, int row, int first, int second) noexcept nogil:
    cdef Entry* entry = entries(&lp.rows, row)
    entry[first], entry[second] = entry[second], entry[first]
    entries(&lp.columns, entry[first].index)[entry[first].link].link = first
    entries(&lp.columns, entry[second].index)[entry[second].link].link = second


cdef inline void add_entry(Simplex* lp, int row, int column, double value) noexcept nogil:
    cdef Line* line = &lp.rows.lines[row]
    push(&lp.rows, row, value, column, lp.columns.lines[column].size)
    push(&lp.columns, column, value, row, line.size - 1)
    lp.entry_count += 1
    lp.steps += 12
    if lp.standing[column].direction:
        swap_in_row(lp, row, line.front, line.size - 1)
        line.front += 1


cdef inline void set_direction(Simplex* lp, int variable, int direction) noexcept nogil:
    """Keep the columns that may move at the front of their rows."""
    cdef bint was_priced = lp.standing[variable].direction != 0
    cdef Entry entry
    cdef Line* line
    lp.standing[variable].direction = direction
    if variable < 0 or was_priced == (direction != 0):
        return
    for entry in entries(&lp.columns, variable)[:lp.columns.lines[variable].size]:
        line = &lp.rows.lines[entry.index]
        line.front -= was_priced
        swap_in_row(lp, entry.index, entry.link, line.front)
        line.front += not was_priced
    lp.steps += 6 * lp.columns.lines[variable].size


cdef inline void add_multiple(
    Simplex* lp, Vector* vector, int variable, double times
) noexcept nogil:
    """Add a multiple of a variable's column."""
    cdef Entry entry
    if variable < 0:
        add_at(vector, ~variable, -times)
        return
    for entry in entries(&lp.columns, variable)[:lp.columns.lines[variable].size]:
        add_at(vector, entry.index, times * entry.value)
    lp.steps += 4 + 2 * lp.columns.lines[variable].size


cdef inline double priced_afresh(Simplex* lp, int column) noexcept nogil:
    """The reduced cost of a column, from the duals."""
    cdef double total = lp.given[column].cost + lp.standing[column].shift
    cdef Entry entry
    for entry in entries(&lp.columns, column)[:lp.columns.lines[column].size]:
        total -= entry.value * (lp.standing[~entry.index].reduced - lp.standing[~entry.index].shift)
    lp.steps += 4 + 2 * lp.columns.lines[column].size
    return total


cdef inline void price(Simplex* lp, Vector* multipliers) noexcept nogil:
    """Add up the rows with these multipliers, into `pivot_row`."""
    cdef double* sums = lp.row_sums.values
    cdef int* touched = lp.row_sums.indices
    cdef int row, column, k, size = 0, count = 0
    cdef i64 total = 0
    cdef double times, old
    cdef Entry* entry
    for row in multipliers.indices[:multipliers.size]:
        total += lp.rows.lines[row].front
    lp.pivot_row.size = 0
    reserve(&lp.pivot_row, min(total, lp.column_count) + multipliers.size + 1, sizeof(Entry))
    cdef Entry* result = <Entry*>lp.pivot_row.items
    cdef bint is_dense = total > lp.column_count
    for row in multipliers.indices[:multipliers.size]:
        times = multipliers.values[row]
        if fabs(times) <= NEGLIGIBLE:
            continue
        result[size].value, result[size].index = -times, ~row
        size += lp.standing[~row].position < 0
        entry = entries(&lp.rows, row)
        if is_dense:
            for k in range(lp.rows.lines[row].front):
                sums[entry[k].index] += times * entry[k].value
        else:
            # A sum that cancels is listed twice. The second time it is found to be zero.
            for k in range(lp.rows.lines[row].front):
                column = entry[k].index
                old = sums[column]
                touched[count] = column
                count += old == 0
                sums[column] = old + times * entry[k].value
    if is_dense:
        count = lp.column_count
    for k in range(count):
        column = k if is_dense else touched[k]
        result[size].value, result[size].index = sums[column], column
        size += fabs(sums[column]) > NEGLIGIBLE
        sums[column] = 0
    lp.pivot_row.size = size
    lp.steps += total + count + 8 * multipliers.size
