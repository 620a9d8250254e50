"""Rounding along paths of rows, with variable bounds: this finds flow covers and lot-size cuts.

From one tight row, each step adds another so that a wide column far from its bounds cancels.
"""

from libc.math cimport HUGE_VAL, fabs
from libc.stdlib cimport free

from fdcore.kernel._base cimport Vec, i64, i128, ints, next_random, u64, zeroed
from fdcore.kernel._state cimport NONE
from fdcore.relaxation._matrix cimport (
    Column, Entry, Inequality, Matrix, add_multiple, column_at, discard_draft, entries_of,
    is_binary, row_at,
)
from fdcore.relaxation._program cimport Program, charge
from fdcore.relaxation.cuts._combination cimport (
    INSIDE, LARGEST_COMBINATION, Combination, Multiple, cut_into_pieces, draft_multiples, add_to,
    slack_of,
)
from fdcore.relaxation.cuts._mixing cimport Mixture, mix_in
from fdcore.relaxation.cuts._rounding cimport round_best


cdef enum:
    LONGEST_PATH = 7
    LONGEST_MIXED_ROW = 40


cdef struct Link:  # A tight row in which a wide column occurs.
    i64 coefficient
    int row
    int next


cdef struct Wide:  # What is known of a column, in one round.
    double distance  # To its nearest bound, plain or variable.
    int bound_row  # That variable bound, or NONE.
    int bound_sign  # Its coefficient there.
    int first_link


cdef struct Paths:
    Wide* wide  # By column.
    Link* links
    u64* seed
    Mixture mixture


cdef inline bint is_wide(Column* column) noexcept nogil:
    return <i128>column.high - column.low > 1


cdef inline bint note_variable_bound(Matrix* m, Wide* wide, int index) noexcept nogil:
    """Returns whether the row is one: a wide column with the coefficient ±1, and a binary."""
    cdef Inequality* row = row_at(m, index)
    cdef Entry* entries = entries_of(m, row)
    cdef int sign
    if row.size != 2 or row.is_retired:
        return False
    cdef bint is_second = is_binary(column_at(m, entries[0].column))
    cdef Entry entry = entries[is_second]
    if not is_binary(column_at(m, entries[not is_second].column)):
        return False
    if not is_wide(column_at(m, entry.column)) or fabs(entry.coefficient) != 1:
        return False
    cdef double slack = slack_of(m, row, &sign)
    if slack <= wide[entry.column].distance + INSIDE:
        wide[entry.column].distance = slack
        wide[entry.column].bound_row, wide[entry.column].bound_sign = index, entry.coefficient
    return True


cdef inline bint is_included(Combination* c, int row) noexcept nogil:
    cdef Multiple multiple
    for multiple in (<Multiple*>c.multiples.items)[:c.multiples.size]:
        if multiple.row == row:
            return True
    return False


cdef inline Link* next_link(
    Matrix* m, Paths* paths, Combination* c, int sign, int* chosen
) noexcept nogil:
    """Of the drafted column that is furthest inside, a short row that is not yet on the path.

    With a sign, only of a column whose coefficient has the other.
    """
    cdef Link* best = NULL
    cdef Link* link
    cdef double length, least, furthest = INSIDE
    cdef int column, index
    for column in ints(&m.draft.columns)[:m.draft.columns.size]:
        if not m.draft.coefficients[column] or paths.wide[column].distance <= furthest:
            continue
        if sign * m.draft.coefficients[column] > 0:
            continue
        index, least = paths.wide[column].first_link, HUGE_VAL
        while index != NONE:
            link = paths.links + index
            index = link.next
            m.work += 2
            length = row_at(m, link.row).size * (1 + (next_random(paths.seed) & 255) / 128.0)
            if length < least and not is_included(c, link.row):
                best, least, furthest, chosen[0] = link, length, paths.wide[column].distance, column
    return best


cdef inline void substitute_variable_bounds(
    Matrix* m, Paths* paths, Combination* c, int sign
) noexcept nogil:
    """With a sign, only in the columns whose coefficients have it."""
    cdef int k, column
    cdef i128 times
    for k in range(m.draft.columns.size):
        column = ints(&m.draft.columns)[k]
        times = -m.draft.coefficients[column] * paths.wide[column].bound_sign
        if sign * m.draft.coefficients[column] < 0:
            continue
        if times and paths.wide[column].bound_row != NONE:
            add_to(c, times, paths.wide[column].bound_row)
            add_multiple(m, times, row_at(m, paths.wide[column].bound_row))


cdef inline void follow_path(
    Matrix* m, Paths* paths, Combination* c, int start, int sign, int most_terms
) noexcept nogil:
    """Round each combination on the way, or with a sign, mix them."""
    cdef Link* link
    cdef i128 coefficient = 0, factor
    cdef int k, length, column = 0
    c.multiples.size = 0
    add_to(c, 1, start)
    paths.mixture.supplies.size = paths.mixture.demand = 0
    for length in range(1, LONGEST_PATH + 1):
        if not draft_multiples(m, c):
            return
        link = next_link(m, paths, c, sign, &column)
        coefficient = m.draft.coefficients[column]
        substitute_variable_bounds(m, paths, c, sign)
        if m.draft.reach > LARGEST_COMBINATION:
            discard_draft(m)
            return
        cut_into_pieces(m, c)
        if sign and c.pieces.size > LONGEST_MIXED_ROW:
            return
        if sign:
            mix_in(m, &paths.mixture, c, sign)
        if (not sign and round_best(m, c, most_terms)) or link == NULL:
            return
        c.multiples.size = length
        factor = 1 if coefficient % link.coefficient == 0 else link.coefficient
        if fabs(<double>factor * <double>coefficient) > 1e12:
            return
        for k in range(length):
            if fabs(<double>factor * <double>(<Multiple*>c.multiples.items)[k].times) > 1e18:
                return
            (<Multiple*>c.multiples.items)[k].times *= factor
        add_to(c, -coefficient * factor // link.coefficient, link.row)


cdef inline void separate_paths(
    Program* p, Combination* c, u64* seed, int most_terms, i64 work
) noexcept nogil:
    cdef Matrix* m = p.m
    cdef Column* column
    cdef Inequality* row
    cdef Entry entry
    cdef int index, sign, first, count = 0, starts = 0
    cdef i64 end = p.s.work + work
    cdef Paths paths = Paths(
        <Wide*>zeroed(m.columns.size * sizeof(Wide)),
        <Link*>zeroed(p.lp.entry_count * sizeof(Link)),
        seed,
        Mixture(Vec(NULL, 0, 0), 0),
    )
    cdef int* rows = <int*>zeroed(p.active.size * sizeof(int))
    for index in range(m.columns.size):
        column = column_at(m, index)
        paths.wide[index] = Wide(0, NONE, 0, NONE)
        if is_wide(column):
            paths.wide[index].distance = min(
                m.values[index] - column.low, column.high - m.values[index]
            )
    for index in range(m.rows.size):
        row = row_at(m, index)
        if note_variable_bound(m, paths.wide, index) or row.place == NONE or row.is_cut:
            continue
        if slack_of(m, row, &sign) > 0.1 * row.norm:
            continue
        rows[starts] = index
        starts += 1
        for entry in entries_of(m, row)[:row.size]:
            if is_wide(column_at(m, entry.column)):
                paths.links[count] = Link(
                    entry.coefficient, index, paths.wide[entry.column].first_link
                )
                paths.wide[entry.column].first_link = count
                count += 1
    m.work += m.columns.size + m.rows.size
    first = next_random(seed) % max(starts, 1)
    for index in range(starts):
        for sign in range(-1, 2):
            if count or not sign:
                follow_path(m, &paths, c, rows[(first + index) % starts], sign, most_terms)
        charge(p)
        if p.s.work > end:
            break
    free(rows)
    free(paths.wide)
    free(paths.links)
    free(paths.mixture.supplies.items)
