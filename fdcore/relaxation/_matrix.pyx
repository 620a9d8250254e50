from libc.math cimport fabs, sqrt
from libc.stdlib cimport free, realloc
from libc.string cimport memmove

from fdcore.kernel._base cimport (
    LIMIT, append, checked, i64, i128, ints, reserve, u64, wide_ceil_div, wide_floor_div,
)
from fdcore.kernel._state cimport NONE, Atom, View
from fdcore.relaxation._index cimport clear_index, scrambled, value_at

cdef double LEAST_EFFICACY = 1e-4  # The distance by which a cut must miss the solution.
cdef i64 LARGEST_IN_CUT = 1 << 28  # Cuts come from cuts, so their coefficients would keep growing.


cdef struct Span:  # Of the draft's terms, within the bounds at the root.
    i128 least
    i128 greatest
    i128 largest_coefficient


cdef int new_column(Matrix* m, Atom source, i64 low, i64 high) noexcept nogil:
    cdef int column = m.columns.size, capacity = m.columns.capacity
    (<Column*>append(&m.columns, sizeof(Column)))[0] = Column(source, low, high, NONE, False)
    if m.columns.capacity != capacity:
        capacity = m.columns.capacity
        m.values = <double*>checked(realloc(m.values, capacity * sizeof(double)))
        m.draft.coefficients = <i128*>checked(
            realloc(m.draft.coefficients, capacity * sizeof(i128))
        )
    m.values[column] = low
    m.draft.coefficients[column] = 0
    m.work += 4
    return column


cdef void free_matrix(Matrix* m) noexcept nogil:
    free(m.columns.items)
    free(m.rows.items)
    free(m.entries.items)
    free(m.values)
    free(m.draft.coefficients)
    free(m.draft.columns.items)
    clear_index(&m.known_rows)


# The draft

cdef void add_multiple(Matrix* m, i128 multiple, Inequality* row) noexcept nogil:
    cdef Entry entry
    m.work += row.size >> 1
    if has_room(m, fabs(<double>multiple) * row.reach):
        for entry in entries_of(m, row)[:row.size]:
            add_unchecked(m, multiple * entry.coefficient, entry.column)


cdef void discard_draft(Matrix* m) noexcept nogil:
    cdef int column
    for column in ints(&m.draft.columns)[:m.draft.columns.size]:
        m.draft.coefficients[column] = 0
        column_at(m, column).is_drafted = False
    m.draft.columns.size = 0
    m.draft.constant = 0
    m.draft.reach = 0


cdef bint substitute_definitions(Matrix* m) noexcept nogil:
    """One pass. Returns whether it changed the draft, so that a column may have come back."""
    cdef Inequality* row
    cdef Entry entry
    cdef i128 multiple
    cdef int column, index
    cdef bint has_changed = False
    for index in range(m.draft.columns.size):
        column = ints(&m.draft.columns)[index]
        if column_at(m, column).definition == NONE or not m.draft.coefficients[column]:
            continue
        row, has_changed = row_at(m, column_at(m, column).definition), True
        for entry in entries_of(m, row)[:row.size]:
            if entry.column == column:
                multiple = -m.draft.coefficients[column] * entry.coefficient  # That is 1 or -1.
                add_multiple(m, multiple, row)
                if m.draft.reach > LARGEST_SUM:
                    return False
                m.draft.constant -= multiple * row.high
                break
    return has_changed


cdef Span settle(Matrix* m) noexcept nogil:
    """Leave only the terms that can vary."""
    cdef int* columns = ints(&m.draft.columns)
    cdef Span span = Span(0, 0, 0)
    cdef Column* column
    cdef i128 coefficient
    cdef int index, kept = 0
    m.work += 4 + m.draft.columns.size
    for index in range(m.draft.columns.size):
        column, coefficient = column_at(m, columns[index]), m.draft.coefficients[columns[index]]
        if not coefficient or column.low == column.high:
            m.draft.constant += coefficient * column.low
            m.draft.coefficients[columns[index]] = 0
            column.is_drafted = False
            continue
        span.least += coefficient * (column.low if coefficient > 0 else column.high)
        span.greatest += coefficient * (column.high if coefficient > 0 else column.low)
        span.largest_coefficient = max(span.largest_coefficient, coefficient, -coefficient)
        columns[kept] = columns[index]
        kept += 1
    m.draft.columns.size = kept
    return span


cdef bint simplify_draft(Matrix* m) noexcept nogil:
    while m.draft.reach <= LARGEST_SUM and substitute_definitions(m):
        pass
    if m.draft.reach > LARGEST_SUM:
        return False
    settle(m)
    return True


cdef void negate_terms(Matrix* m) noexcept nogil:
    cdef int column
    for column in ints(&m.draft.columns)[:m.draft.columns.size]:
        m.draft.coefficients[column] = -m.draft.coefficients[column]


cdef i128 common_divisor(Matrix* m) noexcept nogil:
    cdef i128 divisor = 0, other
    cdef int column
    for column in ints(&m.draft.columns)[:m.draft.columns.size]:
        other = max(m.draft.coefficients[column], -m.draft.coefficients[column])
        while other:
            divisor, other = other, divisor % other
        if divisor == 1:
            break
    return divisor


cdef i128 tighten(Matrix* m, i128 bound, i128 excess) noexcept nogil:
    """The terms can pass the bound by `excess`. A larger coefficient says no more than that."""
    cdef i128* coefficients = m.draft.coefficients
    cdef int column
    for column in ints(&m.draft.columns)[:m.draft.columns.size]:
        if coefficients[column] > excess:
            bound -= (coefficients[column] - excess) * column_at(m, column).high
            coefficients[column] = excess
        elif coefficients[column] < -excess:
            bound -= (coefficients[column] + excess) * column_at(m, column).low
            coefficients[column] = -excess
    return bound


cdef i128 divide(Matrix* m, i128 bound, i128 divisor) noexcept nogil:
    """Chvátal-Gomory rounding, with each column measured from the bound that it is nearer to."""
    cdef Column* column
    cdef i128 coefficient, rounded
    cdef int index
    for index in ints(&m.draft.columns)[:m.draft.columns.size]:
        column, coefficient = column_at(m, index), m.draft.coefficients[index]
        if m.values[index] - column.low <= column.high - m.values[index]:
            rounded = wide_floor_div(coefficient, divisor)
            bound -= (coefficient - rounded * divisor) * column.low
        else:
            rounded = wide_ceil_div(coefficient, divisor)
            bound -= (coefficient - rounded * divisor) * column.high
        m.draft.coefficients[index] = rounded
    m.work += 4 * m.draft.columns.size
    return wide_floor_div(bound, divisor)


cdef bint normalise(Matrix* m, i128* low, i128* high) noexcept nogil:
    """Bring the draft to its normal form, with no constant. False if that leaves no row."""
    if not simplify_draft(m):
        return False
    cdef Span span = settle(m)
    cdef i128 divisor, largest = LARGEST_IN_CUT if m.is_cutting else LIMIT
    cdef int column
    low[0] -= m.draft.constant
    high[0] -= m.draft.constant
    while True:
        if low[0] > min(span.greatest, high[0]) or high[0] < span.least:
            m.is_infeasible = True
            return False
        if low[0] <= span.least and high[0] >= span.greatest:
            return False
        if high[0] >= span.greatest and low[0] != high[0]:
            negate_terms(m)
            low[0], high[0] = -NO_BOUND, -low[0]
            span.least, span.greatest = -span.greatest, -span.least
        elif low[0] <= span.least and low[0] != high[0]:
            low[0] = -NO_BOUND
        divisor = common_divisor(m)
        if divisor > 1:
            for column in ints(&m.draft.columns)[:m.draft.columns.size]:
                m.draft.coefficients[column] //= divisor
            high[0] = wide_floor_div(high[0], divisor)
            if low[0] != -NO_BOUND:
                low[0] = wide_ceil_div(low[0], divisor)
        elif low[0] != -NO_BOUND:
            return span.largest_coefficient <= LIMIT
        elif span.largest_coefficient > span.greatest - high[0]:
            high[0] = tighten(m, high[0], span.greatest - high[0])
        elif span.largest_coefficient > largest:
            high[0] = divide(m, high[0], 2 * span.largest_coefficient // largest)
        else:
            return True
        span = settle(m)


# The pool

cdef u64 key_of_draft(Matrix* m) noexcept nogil:
    """The same for the terms in any order, and for their negation."""
    cdef u64 key = 0
    cdef int column
    for column in ints(&m.draft.columns)[:m.draft.columns.size]:
        key += scrambled(column) * <u64>m.draft.coefficients[column]
    return min(key, -key)


cdef int sign_against(Matrix* m, Inequality* row) noexcept nogil:
    """1 or -1 if the draft has the row's terms or their negation, and otherwise 0."""
    cdef Entry* entries = entries_of(m, row)
    cdef Entry entry
    if row.size != m.draft.columns.size:
        return 0
    cdef int sign = 1 if m.draft.coefficients[entries.column] == entries.coefficient else -1
    for entry in entries[:row.size]:
        if m.draft.coefficients[entry.column] != sign * entry.coefficient:
            return 0
    return sign


cdef bint store_draft(Matrix* m, i128 low, i128 high) noexcept nogil:
    """Returns whether the pool has gained anything."""
    cdef int* known = value_at(&m.known_rows, key_of_draft(m))
    cdef Inequality* row = <Inequality*>NULL if known[0] == NONE else row_at(m, known[0])
    cdef int column, sign = 0 if row == NULL or row.is_retired else sign_against(m, row)
    cdef i128 same_low = low if sign > 0 else -high, same_high = high if sign > 0 else -low
    if sign and same_low <= row.low and same_high >= row.high:
        return False
    if sign and row.place == NONE:
        row.low, row.high, row.idle = max(row.low, same_low), min(row.high, same_high), 0
        row.is_cut &= m.is_cutting
        m.is_infeasible |= row.low > row.high
        return True
    known[0] = m.rows.size
    row = <Inequality*>append(&m.rows, sizeof(Inequality))
    row[0] = Inequality(
        low, high, 0, 0, m.entries.size, m.draft.columns.size, NONE, 0, NONE, m.is_cutting, False
    )
    reserve(&m.entries, row.size, sizeof(Entry))
    m.entries.size += row.size
    m.work += 10 + row.size
    cdef Entry* entry = entries_of(m, row)
    for column in ints(&m.draft.columns)[:row.size]:
        entry[0] = Entry(<i64>m.draft.coefficients[column], column)
        row.reach += 2 * fabs(entry.coefficient) * column_reach(column_at(m, column))
        row.norm += <double>entry.coefficient * entry.coefficient
        entry += 1
    row.norm = sqrt(row.norm)
    return True


cdef void state_between(Matrix* m, i128 low, i128 high) noexcept nogil:
    if normalise(m, &low, &high):
        store_draft(m, low, high)
    discard_draft(m)


cdef void state_at_most_if(Matrix* m, i128 bound, View truth) noexcept nogil:
    cdef i128 excess = 0
    if has_room(m, fabs(<double>bound)):
        excess = settle(m).greatest
        excess += m.draft.constant - bound
    if excess > 0:
        add_term(m, excess, truth)
        state_at_most(m, bound + excess)
    else:
        discard_draft(m)


cdef bint offer_cut(Matrix* m, i128 bound) noexcept nogil:
    cdef i128 low = -NO_BOUND
    cdef double total = 0, squares = 0, coefficient
    cdef int column
    cdef bint is_kept = False
    if normalise(m, &low, &bound):
        for column in ints(&m.draft.columns)[:m.draft.columns.size]:
            coefficient = <i64>m.draft.coefficients[column]
            total += coefficient * m.values[column]
            squares += coefficient * coefficient
        if total - <double>bound > LEAST_EFFICACY * sqrt(squares):
            is_kept = store_draft(m, low, bound)
    discard_draft(m)
    return is_kept


cdef void drop_retired_rows(Matrix* m) noexcept nogil:
    cdef Inequality row
    cdef Entry entry
    cdef u64 key
    cdef int index, kept = 0
    m.entries.size = 0
    for index in range(m.rows.size):
        row = row_at(m, index)[0]
        if row.defined != NONE:
            column_at(m, row.defined).definition = kept
        if not row.is_retired or row.defined != NONE:
            memmove(
                <Entry*>m.entries.items + m.entries.size, entries_of(m, &row),
                row.size * sizeof(Entry),
            )
            row.start = m.entries.size
            m.entries.size += row.size
            row_at(m, kept)[0] = row
            kept += 1
    m.rows.size = kept
    clear_index(&m.known_rows)
    for index in range(m.rows.size):
        key = 0
        for entry in entries_of(m, row_at(m, index))[:row_at(m, index).size]:
            key += scrambled(entry.column) * <u64>entry.coefficient
        value_at(&m.known_rows, min(key, -key))[0] = index
    m.work += 4 * m.rows.size + m.entries.size // 2
