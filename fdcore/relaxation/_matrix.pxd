"""The columns and exact rows of a relaxation, and how to write a row.

Every column is an integer. A *form* is a View whose `var` is a column. Column ZERO is fixed to 0,
so constants are forms too. A row is drafted term by term, and then stated:

    add_term(m, 3, x); add_term(m, -1, y); state_at_most(m, 7)

Nothing overflows: a row too large for exact sums is weakened or dropped. Stating a row merges its
terms, divides by their gcd, tightens its coefficients, and drops it if it is redundant or known.
Rows wait in a pool, and are in the simplex only while they matter, so a row is cheap.
"""

from libc.math cimport fabs

from fdcore.kernel._base cimport Vec, append_int, i64, i128
from fdcore.kernel._state cimport Atom, View
from fdcore.relaxation._index cimport Index


cdef extern from * nogil:
    const i128 NO_BOUND "((fd_i128)1 << 126)"  # The missing side of a row, with either sign.
    const double LARGEST_SUM "0x1p123"  # What the sizes of all terms of a sum may add up to.


cdef enum:
    WHOLE = 8  # As a column's relation: it is `var - value`, and not the truth of an atom.


cdef struct Column:
    Atom source  # GE, EQ or WHOLE. With var = NONE, the store does not know the column.
    i64 low  # The bounds at the root: they hold for as long as the relaxation lives.
    i64 high
    int definition  # NONE, or the equation by which it was taken out of all other rows.
    bint is_drafted


cdef struct Entry:
    i64 coefficient
    int column


cdef struct Inequality:  # low <= sum of its entries <= high
    i128 low
    i128 high
    double reach  # No sum of some of its terms and a side is larger, nor is any coefficient.
    double norm
    int start  # Of its entries.
    int size
    int place  # Its row in the simplex, or NONE.
    int idle  # The looks since it last mattered.
    int defined  # NONE, or the column whose definition it is. It is then retired, but stays.
    bint is_cut
    bint is_retired  # It is no candidate for the simplex.


cdef struct Draft:
    i128* coefficients  # By column.
    Vec columns  # int: those that may have a coefficient.
    i128 constant
    double reach  # Beyond LARGEST_SUM, the draft is spoilt.


cdef struct Matrix:
    Vec columns  # Column
    Vec rows  # Inequality
    Vec entries  # Entry
    double* values  # By column, for separators: the solution of the simplex.
    Draft draft
    Index known_rows
    bint is_cutting  # Rows stated now are cuts.
    bint is_infeasible  # Some row cannot hold within the bounds at the root.
    i64 work  # In units of about 10 ns. Separators add theirs.


# Called with `m.values` set. It drafts inequalities that hold for all solutions within the bounds
# at the root, and passes them to `offer_cut`. Whether a cut is violated is checked there.
ctypedef void (*Separate)(Matrix*, Separator*) noexcept nogil


cdef struct Separator:  # The first field of every separator.
    Separate separate
    bint is_essential  # The rows are weak without it, so it also runs below the root.


cdef inline Column* column_at(Matrix* m, int column) noexcept nogil:
    return <Column*>m.columns.items + column


cdef inline Inequality* row_at(Matrix* m, int row) noexcept nogil:
    return <Inequality*>m.rows.items + row


cdef inline Entry* entries_of(Matrix* m, Inequality* row) noexcept nogil:
    return <Entry*>m.entries.items + row.start


cdef inline double column_reach(Column* column) noexcept nogil:
    return <double>max(-column.low, column.high, 1)


cdef inline bint is_binary(Column* column) noexcept nogil:
    return column.low == 0 and column.high == 1


# Forms

cdef inline View complement(View truth) noexcept nogil:
    """1 - truth"""
    return View(-truth.scale, 1 - truth.offset, truth.var)


cdef inline i64 least(Matrix* m, View form) noexcept nogil:
    """The minimum at the root."""
    cdef Column* column = column_at(m, form.var)
    return <i64>(<i128>form.scale * (column.low if form.scale > 0 else column.high) + form.offset)


cdef inline i64 greatest(Matrix* m, View form) noexcept nogil:
    return -least(m, View(-form.scale, -form.offset, form.var))


cdef inline double level(Matrix* m, View form) noexcept nogil:
    """The value in the solution of the simplex."""
    return form.scale * m.values[form.var] + form.offset


# Drafting

cdef inline void add_unchecked(Matrix* m, i128 coefficient, int column) noexcept nogil:
    """For a caller that has asked `has_room`."""
    if not column_at(m, column).is_drafted:
        column_at(m, column).is_drafted = True
        append_int(&m.draft.columns, column)
    m.draft.coefficients[column] += coefficient


cdef inline bint has_room(Matrix* m, double reach) noexcept nogil:
    """Count terms of this size into the draft. If they do not fit, it is spoilt."""
    m.draft.reach += reach
    return m.draft.reach <= LARGEST_SUM


cdef inline void add_term(Matrix* m, i128 coefficient, View form) noexcept nogil:
    cdef double reach = fabs(form.scale) * column_reach(column_at(m, form.var)) + fabs(form.offset)
    if has_room(m, fabs(<double>coefficient) * reach):
        m.draft.constant += coefficient * form.offset
        add_unchecked(m, coefficient * form.scale, form.var)


cdef inline void add_constant(Matrix* m, i128 constant) noexcept nogil:
    if has_room(m, fabs(<double>constant)):
        m.draft.constant += constant


cdef void add_multiple(Matrix* m, i128 multiple, Inequality* row) noexcept nogil  # Of its terms.
cdef void discard_draft(Matrix* m) noexcept nogil
cdef bint simplify_draft(Matrix* m) noexcept nogil  # No defined or fixed column stays. Or False.
cdef i128 common_divisor(Matrix* m) noexcept nogil  # Of the draft's coefficients.

# Each of these ends the draft.
cdef void state_between(Matrix* m, i128 low, i128 high) noexcept nogil  # Either may be NO_BOUND.
# truth = 1 implies draft <= bound, with the least big M that the bounds at the root allow.
cdef void state_at_most_if(Matrix* m, i128 bound, View truth) noexcept nogil
cdef bint offer_cut(Matrix* m, i128 bound) noexcept nogil  # draft <= bound. Whether it was kept.


cdef inline void state_at_most(Matrix* m, i128 bound) noexcept nogil:
    state_between(m, -NO_BOUND, bound)


cdef inline void state_at_least(Matrix* m, i128 bound) noexcept nogil:
    state_between(m, bound, NO_BOUND)


cdef inline void state_equal(Matrix* m, i128 bound) noexcept nogil:
    state_between(m, bound, bound)


cdef inline double activity(Matrix* m, Inequality* row) noexcept nogil:
    cdef Entry* entries = entries_of(m, row)
    cdef double total = 0
    cdef int index
    for index in range(row.size):
        total += entries[index].coefficient * m.values[entries[index].column]
    return total


cdef int new_column(Matrix* m, Atom source, i64 low, i64 high) noexcept nogil
cdef void drop_retired_rows(Matrix* m) noexcept nogil  # The later rows close up.
cdef void free_matrix(Matrix* m) noexcept nogil
