"""Cuts along paths of rows, with variable bounds: flow covers, lot-size cuts and cut sets.

From one tight row, each step adds another so that the most harmful wide column cancels.
"""

from libc.math cimport HUGE_VAL, fabs
from libc.stdlib cimport free

from fdcore.kernel._base cimport Vec, i64, i128, ints, next_random, u64, zeroed
from fdcore.kernel._state cimport NONE
from fdcore.relaxation._matrix cimport (
    Column, Entry, Inequality, Matrix, add_multiple, column_at, discard_draft, entries_of,
    is_binary, row_at,
)
from fdcore.relaxation._program cimport charge
from fdcore.relaxation._records cimport Program
from fdcore.relaxation.cuts._combination cimport (
    INSIDE, LARGEST_COMBINATION, Combination, Multiple, cut_into_pieces, draft_multiples, add_to,
    slack_of,
)
from fdcore.relaxation.cuts._mixing cimport Mixture, mix_in
from fdcore.relaxation.cuts._rounding cimport round_best


cdef enum:
    LONGEST_PATH = 7
    LARGEST_CUT_SET = 24  # In rows.
    LONGEST_MIXED_ROW = 40


cdef enum Goal:
    ROUNDING
    FLOW_PATH  # Follow the outflows, and mix all steps.
    CUT_SET  # Take in the nodes that feed the set most, and mix each step by itself.


cdef struct Link:  # A tight row in which a wide column occurs.
    i64 coefficient
    int row
    int next


cdef struct Wide:  # What is known of a column, in one round.
    double height  # Above its minimum.
    double distance  # To its nearest bound, plain or variable.
    int bound_row  # That variable bound, or NONE.
    int switch_row  # A variable upper bound, or NONE,
    double opening  # and how far its binary has opened it, from 0 to 1.
    int first_link


cdef struct Paths:
    Wide* wide  # By column.
    Link* links
    u64* seed
    Mixture mixture
    Goal goal
    int sign  # Unless rounding: columns whose coefficients have this sign are inflows.
    double demand  # About what the inflows must bring.


cdef inline bint is_wide(Column* column) noexcept nogil:
    return <i128>column.high - column.low > 1


cdef inline bint note_variable_bound(Matrix* m, Wide* by_column, int index) noexcept nogil:
    """Returns whether the row is one: a wide column with the coefficient ±1, and a binary."""
    cdef Inequality* row = row_at(m, index)
    cdef Entry* entries = entries_of(m, row)
    cdef int sign
    if row.size != 2 or row.is_retired:
        return False
    cdef bint is_second = is_binary(column_at(m, entries[0].column))
    cdef Entry entry = entries[is_second], switch = entries[not is_second]
    if not is_binary(column_at(m, switch.column)):
        return False
    if not is_wide(column_at(m, entry.column)) or fabs(entry.coefficient) != 1:
        return False
    cdef Wide* wide = by_column + entry.column
    cdef double slack = slack_of(m, row, &sign), opening = m.values[switch.column]
    if slack <= wide.distance + INSIDE:
        wide.distance, wide.bound_row = slack, index
    opening = opening if switch.coefficient < 0 else 1 - opening
    if entry.coefficient > 0 and (wide.switch_row == NONE or opening < wide.opening):
        wide.switch_row, wide.opening = index, opening
    return True


cdef inline bint is_included(Combination* c, int row) noexcept nogil:
    cdef Multiple multiple
    for multiple in (<Multiple*>c.multiples.items)[:c.multiples.size]:
        if multiple.row == row:
            return True
    return False


cdef inline double harm(Paths* paths, Wide* wide, double coefficient) noexcept nogil:
    """What a column that stays in the combination takes from the cut."""
    if paths.goal == ROUNDING:
        return wide.distance
    if paths.sign * coefficient < 0:
        return wide.height if paths.goal == FLOW_PATH else 0
    if paths.goal == FLOW_PATH:
        return 0
    if wide.switch_row == NONE:
        return fabs(coefficient) * wide.height
    return min(fabs(coefficient) * wide.height, paths.demand * wide.opening)


cdef inline Link* next_link(Matrix* m, Paths* paths, Combination* c, int* chosen) noexcept nogil:
    """Of the drafted column that does most harm, a short row that is not yet on the path."""
    cdef Link* best = NULL
    cdef Link* link
    cdef double length, least, found, worst = INSIDE
    cdef int column, index
    for column in ints(&m.draft.columns)[:m.draft.columns.size]:
        if not m.draft.coefficients[column] or paths.wide[column].first_link == NONE:
            continue
        found = harm(paths, paths.wide + column, <double>m.draft.coefficients[column])
        index, least = paths.wide[column].first_link if found > worst else NONE, HUGE_VAL
        while index != NONE:
            link = paths.links + index
            index = link.next
            m.work += 2
            length = row_at(m, link.row).size * (1 + (next_random(paths.seed) & 255) / 128.0)
            if length < least and not is_included(c, link.row):
                best, least, worst, chosen[0] = link, length, found, column
    m.work += m.draft.columns.size
    return best


cdef inline void substitute_variable_bounds(Matrix* m, Paths* paths, Combination* c) noexcept nogil:
    cdef int k, column, row
    cdef i128 coefficient
    cdef Wide* wide
    cdef Entry* entries
    for k in range(m.draft.columns.size):
        column = ints(&m.draft.columns)[k]
        coefficient, wide = m.draft.coefficients[column], paths.wide + column
        row = wide.bound_row if paths.goal == ROUNDING else wide.switch_row
        if not coefficient or row == NONE:
            continue
        if paths.goal != ROUNDING and (
            paths.sign * <double>coefficient * (wide.height + INSIDE) < paths.demand * wide.opening
        ):
            continue
        entries = entries_of(m, row_at(m, row))
        coefficient *= -entries[entries.column != column].coefficient
        add_to(c, coefficient, row)
        add_multiple(m, coefficient, row_at(m, row))


cdef inline double demand_of(Matrix* m, Paths* paths) noexcept nogil:
    """The draft's value, as if its columns were measured from their minima."""
    cdef double total = 0
    cdef int column
    for column in ints(&m.draft.columns)[:m.draft.columns.size]:
        total += <double>m.draft.coefficients[column] * (
            m.values[column] - column_at(m, column).low
        )
    return max(paths.sign * total, 1.0)


cdef inline bint extend(Combination* c, Link* link, i128 coefficient) noexcept nogil:
    """Add the link's row so that a column with this coefficient cancels. False if too large."""
    cdef Multiple* multiples = <Multiple*>c.multiples.items
    cdef i128 factor = 1 if coefficient % link.coefficient == 0 else link.coefficient
    cdef int k
    if fabs(<double>factor * <double>coefficient) > 1e12:
        return False
    factor = max(factor, -factor)
    for k in range(c.multiples.size):
        if fabs(<double>factor * <double>multiples[k].times) > 1e18:
            return False
        multiples[k].times *= factor
    add_to(c, -coefficient * factor // link.coefficient, link.row)
    return True


cdef inline bint cut_step(Matrix* m, Paths* paths, Combination* c, int most_terms) noexcept nogil:
    """Returns whether the path ends here."""
    if paths.goal == ROUNDING:
        return round_best(m, c, most_terms)
    if paths.goal == FLOW_PATH:
        if c.pieces.size > LONGEST_MIXED_ROW:
            return True
        mix_in(m, &paths.mixture, c, paths.sign)
        return False
    paths.mixture.supplies.size = paths.mixture.demand = 0
    return c.pieces.size > 2 * most_terms or mix_in(m, &paths.mixture, c, paths.sign)


cdef inline void follow_path(
    Matrix* m, Paths* paths, Combination* c, int start, int most_terms
) noexcept nogil:
    cdef Link* link
    cdef i128 coefficient
    cdef int length, column = 0
    c.multiples.size = paths.mixture.supplies.size = paths.mixture.demand = 0
    add_to(c, 1, start)
    for length in range(1, 1 + (LARGEST_CUT_SET if paths.goal == CUT_SET else LONGEST_PATH)):
        if not draft_multiples(m, c):
            return
        paths.demand = 0 if paths.goal == ROUNDING else demand_of(m, paths)
        link = next_link(m, paths, c, &column)
        coefficient = m.draft.coefficients[column]
        if paths.goal == CUT_SET and paths.demand <= 1 and length > 2:
            link = NULL  # The set has taken in a source.
        substitute_variable_bounds(m, paths, c)
        if m.draft.reach > LARGEST_COMBINATION:
            discard_draft(m)
            return
        cut_into_pieces(m, c)
        c.multiples.size = length
        if cut_step(m, paths, c, most_terms) or link == NULL or not extend(c, link, coefficient):
            return


cdef inline void separate_paths(
    Program* p, Combination* c, u64* seed, int most_terms, i64 work
) noexcept nogil:
    cdef Matrix* m = p.m
    cdef Column* column
    cdef Inequality* row
    cdef Entry entry
    cdef int index, sign, kind, first, count = 0, starts = 0
    cdef i64 end = p.s.work + work
    cdef bint has_switches = False
    cdef Paths paths
    paths.wide = <Wide*>zeroed(m.columns.size * sizeof(Wide))
    paths.links = <Link*>zeroed(p.lp.entry_count * sizeof(Link))
    paths.seed, paths.mixture = seed, Mixture(Vec(NULL, 0, 0), 0)
    cdef int* rows = <int*>zeroed(p.active.size * sizeof(int))
    for index in range(m.columns.size):
        column = column_at(m, index)
        paths.wide[index] = Wide(m.values[index] - column.low, 0, NONE, NONE, 1, NONE)
        if is_wide(column):
            paths.wide[index].distance = min(
                m.values[index] - column.low, column.high - m.values[index]
            )
    for index in range(m.rows.size):
        row = row_at(m, index)
        if note_variable_bound(m, paths.wide, index):
            has_switches = True
            continue
        if row.place == NONE or row.is_cut or slack_of(m, row, &sign) > 0.1 * row.norm:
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
        for kind in range(5 if has_switches else 1):
            paths.goal, paths.sign = <Goal>((kind + 1) >> 1), 1 if kind & 1 else -1
            follow_path(m, &paths, c, rows[(first + index) % starts], most_terms)
        charge(p)
        if p.s.work > end:
            break
    free(rows)
    free(paths.wide)
    free(paths.links)
    free(paths.mixture.supplies.items)
