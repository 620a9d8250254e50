"""Zero-half cuts: rows that add up to even coefficients and an odd bound, with little slack.

They are found by Gaussian elimination modulo 2 (Koster, Zymolka and Kutschka, 2009).
"""

from libc.stdlib cimport free, qsort

from fdcore.kernel._base cimport bit, i64, ints, lowest_bit, next_random, u64, zeroed
from fdcore.relaxation._matrix cimport (
    Column, Entry, Inequality, Matrix, column_at, entries_of, row_at,
)
from fdcore.relaxation._program cimport charge
from fdcore.relaxation._records cimport Program, Ranked, best_first
from fdcore.relaxation.cuts._combination cimport (
    INSIDE, Combination, cut_into_pieces, draft_multiples, add_to, slack_of,
)
from fdcore.relaxation.cuts._rounding cimport round_by

cdef extern from *:
    const double MOST_LOSS "0.9"  # Slacks and odd columns may add up to this.
    const double ROW_PRICE "1e-4"  # As if each had this much more slack, so that short sums win.


cdef enum:
    MOST_PARITIES = 2048  # Rows, and columns.
    MOST_ZERO_HALF_CUTS = 100


cdef struct Parities:
    # A line has a bit for each column that is inside, then one for each row that it is made of.
    u64* lines
    int width  # In words.
    int column_words
    int count
    Ranked* columns  # By bit: the distance to the nearer bound, and the column.
    Ranked* rows  # By line: the slack and the row that it began as.
    char* is_odd
    double* slacks  # By line: no less than that of its rows.


cdef inline u64* line_at(Parities* system, int index) noexcept nogil:
    return system.lines + <size_t>index * system.width


cdef inline void add_line(Matrix* m, Parities* system, int* bits, int index) noexcept nogil:
    """`bits` is by column: 1 + its bit, or 0."""
    cdef Inequality* row = row_at(m, index)
    cdef Entry entry
    cdef Column* column
    cdef u64* line = line_at(system, system.count)
    cdef int sign
    cdef double slack = slack_of(m, row, &sign)
    if slack > MOST_LOSS or row.norm > 1000:
        return
    cdef bint is_empty = True, is_odd = (row.low if sign > 0 else row.high) & 1
    for entry in entries_of(m, row)[:row.size]:
        if entry.coefficient & 1:
            column = column_at(m, entry.column)
            if 2 * (m.values[entry.column] - column.low) <= <double>column.high - column.low:
                is_odd ^= column.low & 1
            else:
                is_odd ^= column.high & 1
            if bits[entry.column]:
                line[(bits[entry.column] - 1) >> 6] |= bit((bits[entry.column] - 1) & 63)
                is_empty = False
    m.work += row.size >> 1
    if is_odd or not is_empty:
        line[system.column_words + (system.count >> 6)] = bit(system.count & 63)
        system.rows[system.count], system.is_odd[system.count] = Ranked(slack, index), is_odd
        system.slacks[system.count] = slack + ROW_PRICE
        system.count += 1


cdef inline void eliminate(Matrix* m, Parities* system, int column_count) noexcept nogil:
    """The columns that would cost most go first, each by the tightest line that is still free."""
    cdef char* is_used = <char*>zeroed(system.count)
    cdef int column, index, word, pivot
    cdef u64* source
    cdef u64* target
    for column in range(column_count):
        pivot = -1
        for index in range(system.count):
            if line_at(system, index)[column >> 6] >> (column & 63) & 1 and not is_used[index]:
                if pivot < 0 or system.slacks[index] < system.slacks[pivot] - INSIDE:
                    pivot = index
        m.work += system.count // 3
        if pivot < 0 or system.slacks[pivot] > system.columns[column].score + 0.01:
            continue
        is_used[pivot], source = True, line_at(system, pivot)
        for index in range(system.count):
            target = line_at(system, index)
            if target[column >> 6] >> (column & 63) & 1 and index != pivot:
                for word in range(system.width):
                    target[word] ^= source[word]
                system.is_odd[index] ^= system.is_odd[pivot]
                system.slacks[index] += system.slacks[pivot]
                m.work += 1 + system.width // 12
    free(is_used)


cdef inline double loss(Parities* system, int index, int* row_count) noexcept nogil:
    cdef double total = 0
    cdef int word
    cdef u64 bits
    row_count[0] = 0
    for word in range(system.width):
        bits = line_at(system, index)[word]
        while bits and total <= MOST_LOSS:
            if word < system.column_words:
                total += system.columns[64 * word + lowest_bit(bits)].score
            else:
                total += system.rows[64 * (word - system.column_words) + lowest_bit(bits)].score
                row_count[0] += 1
            bits &= bits - 1
    return total


cdef inline void cut_from_line(
    Matrix* m, Parities* system, Combination* c, int index, int most_terms
) noexcept nogil:
    cdef int word, sign, row
    cdef u64 bits
    c.multiples.size = 0
    for word in range(system.width - system.column_words):
        bits = line_at(system, index)[system.column_words + word]
        while bits:
            row = system.rows[64 * word + lowest_bit(bits)].index
            slack_of(m, row_at(m, row), &sign)
            add_to(c, -sign, row)
            bits &= bits - 1
    if draft_multiples(m, c):
        cut_into_pieces(m, c)
        if c.total & 1:
            round_by(m, c, 2, most_terms)


cdef inline void separate_zero_half(
    Program* p, Combination* c, u64* seed, int most_terms, i64 work
) noexcept nogil:
    cdef Matrix* m = p.m
    cdef Parities system
    cdef Column* column
    cdef int index, size, count = 0, most_rows = min(p.active.size, MOST_PARITIES)
    cdef double found
    cdef i64 end = p.s.work + work
    cdef int* bits = <int*>zeroed(m.columns.size * sizeof(int))
    cdef Ranked* ranks = <Ranked*>zeroed(most_rows * sizeof(Ranked))
    system.columns = <Ranked*>zeroed(p.live.size * sizeof(Ranked))
    for index in ints(&p.live)[:p.live.size]:
        column = column_at(m, index)
        found = min(m.values[index] - column.low, column.high - m.values[index])
        if found > INSIDE:
            system.columns[count] = Ranked(found + 1e-9 * (next_random(seed) & 255), index)
            count += 1
    qsort(system.columns, count, sizeof(Ranked), best_first)
    count = min(count, MOST_PARITIES)
    for index in range(count):
        bits[system.columns[index].index] = index + 1
    system.column_words, system.count = (count + 63) >> 6, 0
    system.width = system.column_words + ((most_rows + 63) >> 6)
    system.lines = <u64*>zeroed(<size_t>most_rows * system.width * sizeof(u64))
    system.rows = <Ranked*>zeroed(most_rows * sizeof(Ranked))
    system.is_odd = <char*>zeroed(most_rows)
    system.slacks = <double*>zeroed(most_rows * sizeof(double))
    for index in ints(&p.active)[:p.active.size]:
        if system.count < most_rows:
            add_line(m, &system, bits, index)
    eliminate(m, &system, count)
    count = 0
    for index in range(system.count):
        found = loss(&system, index, &size) if system.is_odd[index] else 1
        if found <= MOST_LOSS:
            ranks[count] = Ranked((1 - found) / size, index)
            count += 1
    qsort(ranks, count, sizeof(Ranked), best_first)
    for index in range(min(count, MOST_ZERO_HALF_CUTS)):
        cut_from_line(m, &system, c, ranks[index].index, most_terms)
        charge(p)
        if p.s.work > end:
            break
    cdef void* blocks[7]
    blocks[:] = [
        bits, ranks, system.columns, system.lines, system.rows, system.is_odd, system.slacks
    ]
    for block in blocks:
        free(block)
