"""An integer combination of rows, as an equation over pieces that all start at 0.

Each inequality has an integer slack, and each column is measured from its nearer bound. Most cuts
round such an equation, and then put the columns and rows back for the pieces.
"""

from libc.math cimport fabs

from fdcore.kernel._base cimport Vec, append, i128, ints
from fdcore.kernel._state cimport View
from fdcore.relaxation._matrix cimport (
    NO_BOUND, Column, Inequality, Matrix, activity, add_constant, add_multiple, add_term,
    column_at, discard_draft, row_at,
)

cdef extern from *:
    const double LARGEST_COMBINATION "0x1p96"  # Leaves room to scale a cut.
    const double INSIDE "1e-6"  # A piece with a greater value is not at its bound.


cdef struct Multiple:
    i128 times
    int row


cdef struct Piece:  # sign * (the column or row) - origin, which is at least 0.
    i128 coefficient
    i128 origin
    double size  # The coefficient.
    double value  # In the solution of the simplex.
    double width  # Its greatest value.
    double norm  # Of what it stands for.
    int variable  # A column, or ~row.
    int sign


cdef struct Combination:  # The sum of the pieces is `total`.
    Vec multiples  # Multiple
    Vec pieces  # Piece: first those that are inside.
    int inside
    i128 total


cdef inline void add_to(Combination* c, i128 times, int row) noexcept nogil:
    (<Multiple*>append(&c.multiples, sizeof(Multiple)))[0] = Multiple(times, row)


cdef inline Piece* pieces_of(Combination* c) noexcept nogil:
    return <Piece*>c.pieces.items


cdef inline double slack_of(Matrix* m, Inequality* row, int* sign) noexcept nogil:
    """To its nearer side. The sign is -1 for the upper."""
    cdef double level = activity(m, row)
    cdef double below = <double>row.high - level, above = level - <double>row.low
    m.work += 2 + row.size // 8
    sign[0] = -1 if below <= above else 1
    return max(min(below, above), 0.0)


cdef inline void add_piece(
    Combination* c, i128 coefficient, int variable, int sign, i128 bound, double value,
    double width, double norm,
) noexcept nogil:
    cdef Piece* piece = <Piece*>append(&c.pieces, sizeof(Piece))
    if value > INSIDE:
        piece[0] = pieces_of(c)[c.inside]
        piece = pieces_of(c) + c.inside
        c.inside += 1
    piece[0] = Piece(
        sign * coefficient, sign * bound, <double>(sign * coefficient), value, width, norm,
        variable, sign,
    )
    c.total -= coefficient * bound


cdef inline bint draft_multiples(Matrix* m, Combination* c) noexcept nogil:
    """Add up the terms of the rows in the draft, or discard it if they are too large."""
    cdef Multiple multiple
    for multiple in (<Multiple*>c.multiples.items)[:c.multiples.size]:
        add_multiple(m, multiple.times, row_at(m, multiple.row))
    if m.draft.reach > LARGEST_COMBINATION:
        discard_draft(m)
        return False
    return True


cdef inline void cut_into_pieces(Matrix* m, Combination* c) noexcept nogil:
    """The draft, less the multiples of the rows, is 0. This ends the draft."""
    cdef Multiple multiple
    cdef Inequality* row
    cdef Column* column
    cdef i128 coefficient
    cdef double value, width
    cdef int index, sign
    c.pieces.size = c.inside = 0
    c.total = 0
    for multiple in (<Multiple*>c.multiples.items)[:c.multiples.size]:
        row = row_at(m, multiple.row)
        if row.low == row.high:
            c.total += multiple.times * row.high
            continue
        value = slack_of(m, row, &sign)
        sign = -1 if row.low <= -NO_BOUND else sign
        add_piece(
            c, -multiple.times, ~multiple.row, sign, row.low if sign > 0 else row.high, value,
            row.reach, row.norm,
        )
    for index in ints(&m.draft.columns)[:m.draft.columns.size]:
        column, coefficient = column_at(m, index), m.draft.coefficients[index]
        value, width = m.values[index] - column.low, <double>column.high - column.low
        if not coefficient or column.low == column.high:
            c.total -= coefficient * column.low
        elif 2 * value <= width:
            add_piece(c, coefficient, index, 1, column.low, value, width, 1)
        else:
            add_piece(c, coefficient, index, -1, column.high, width - value, width, 1)
    m.work += 3 * m.draft.columns.size
    discard_draft(m)


cdef inline void turn(Matrix* m, Combination* c, Piece* piece) noexcept nogil:
    """Measure a column from its other bound."""
    cdef Column* column = column_at(m, piece.variable)
    c.total -= piece.coefficient * (<i128>column.high - column.low)
    piece.coefficient, piece.size, piece.sign = -piece.coefficient, -piece.size, -piece.sign
    piece.origin = column.low if piece.sign > 0 else -column.high
    piece.value = piece.width - piece.value


cdef inline void draft_piece(Matrix* m, i128 coefficient, Piece* piece) noexcept nogil:
    if piece.variable >= 0:
        add_term(m, coefficient * piece.sign, View(1, 0, piece.variable))
    else:
        add_multiple(m, coefficient * piece.sign, row_at(m, ~piece.variable))
    if fabs(<double>coefficient * <double>piece.origin) < LARGEST_COMBINATION * 1024:
        add_constant(m, -coefficient * piece.origin)
    else:
        add_constant(m, NO_BOUND)  # This spoils the draft.
