"""Mixed-integer rounding of a combination (Marchand and Wolsey, 2001), in exact integers.

With a divisor d and r = total mod d, the function f(a) = (d - r) * (a div d) + max(0, a mod d - r)
is superadditive and monotone, so the sum of f(coefficient) * piece is at most f(total).
"""

from libc.math cimport fabs, floor, sqrt

from fdcore.kernel._base cimport i128, ints, wide_floor_div
from fdcore.relaxation._matrix cimport (
    Column, Matrix, column_at, column_reach, discard_draft, has_room, offer_cut,
)
from fdcore.relaxation.cuts._combination cimport (
    LARGEST_COMBINATION, Combination, Piece, draft_piece, pieces_of, turn,
)

cdef extern from *:
    const double LEAST_FRACTION "0.02"  # Of the total, in divisors. Less makes unstable cuts.
    const double LEAST_PROMISE "1e-3"
    const double LARGEST_COEFFICIENT "1e6"


cdef enum:
    MOST_DIVISORS = 8
    MOST_TURNS = 12


cdef inline double rounded(double size, double rest) noexcept nogil:
    """f(a) / (d - r), given a / d and r / d."""
    cdef double whole = floor(size + 1e-9)
    return whole + max(size - whole - rest, 0.0) / (1 - rest)


cdef inline double promise(Matrix* m, Combination* c, i128 divisor) noexcept nogil:
    """About the distance by which the cut would miss the solution."""
    cdef i128 quotient = wide_floor_div(c.total, divisor)
    cdef double unit = 1 / <double>divisor, rest = <double>(c.total - quotient * divisor) * unit
    cdef double term, squares = 1e-9, violation = -<double>quotient
    cdef Piece* pieces = pieces_of(c)
    cdef int k
    m.work += 5 + (c.inside >> 1)
    if not LEAST_FRACTION < rest < 1 - 1e-3:
        return 0
    for k in range(c.inside):
        violation += rounded(pieces[k].size * unit, rest) * pieces[k].value
    if violation < LEAST_PROMISE:
        return 0
    for k in range(c.pieces.size):
        term = rounded(pieces[k].size * unit, rest) * pieces[k].norm
        squares += term * term
    m.work += c.pieces.size >> 1
    return violation / sqrt(squares)


cdef inline i128 finest_unit(i128 unit, double largest) noexcept nogil:
    """Into how many parts to divide the unit. These numbers keep common fractions exact."""
    cdef double room = LARGEST_COEFFICIENT * <double>unit / largest
    if <double>unit <= min(room, 720720.0):
        return unit
    return 720720 if room >= 720720 else 55440 if room >= 55440 else 2520 if room >= 2520 else 60


cdef inline bint offer_scaled(Matrix* m, i128 bound, i128 unit, int most_terms) noexcept nogil:
    """Offer draft <= bound, with small coefficients: scaled so that `unit` is a round number."""
    cdef i128* coefficients = m.draft.coefficients
    cdef i128 scaled, below, rest, width, parts, budget = unit - 1
    cdef double largest = 1
    cdef Column* column
    cdef int index, terms = 0
    cdef bint goes_up, is_at_low
    if m.draft.reach > 64 * LARGEST_COMBINATION:
        discard_draft(m)
        return False
    for index in ints(&m.draft.columns)[:m.draft.columns.size]:
        largest = max(largest, fabs(<double>coefficients[index]))
    parts = finest_unit(unit, largest)
    bound = (bound - m.draft.constant) * parts
    m.draft.constant = 0
    for index in ints(&m.draft.columns)[:m.draft.columns.size]:
        column, scaled = column_at(m, index), coefficients[index] * parts
        if not scaled:
            continue
        below, width = wide_floor_div(scaled, unit), <i128>column.high - column.low
        rest = scaled - below * unit
        is_at_low = m.values[index] - column.low <= column.high - m.values[index]
        # Rounding away from the nearer bound is free. Towards it, the errors of the floats are
        # taken out, at a price that the final rounding of the bound pays back.
        goes_up = not is_at_low and rest != 0
        if rest and <double>(unit - rest if is_at_low else rest) * width <= <double>budget / 8:
            budget -= (unit - rest if is_at_low else rest) * width
            goes_up = is_at_low
        coefficients[index] = below + goes_up
        if fabs(<double>coefficients[index] * <double>unit) < 1e-5 * largest * <double>parts:
            coefficients[index] = 0
        rest = coefficients[index] * unit - scaled
        if not has_room(m, fabs(<double>rest) * column_reach(column)):
            terms = most_terms + 1
            break
        bound += rest * (column.high if rest > 0 else column.low)
        terms += coefficients[index] != 0
    m.work += 5 * m.draft.columns.size
    if terms > most_terms:
        discard_draft(m)
        return False
    return offer_cut(m, wide_floor_div(bound, unit))


cdef inline bint round_by(Matrix* m, Combination* c, i128 divisor, int most_terms) noexcept nogil:
    cdef i128 whole, quotient = wide_floor_div(c.total, divisor)
    cdef i128 coefficient, rest = c.total - quotient * divisor
    cdef Piece* piece
    cdef int k
    for k in range(c.pieces.size):
        piece = pieces_of(c) + k
        whole = wide_floor_div(piece.coefficient, divisor)
        coefficient = (divisor - rest) * whole + max(piece.coefficient - whole * divisor - rest, 0)
        if coefficient:
            draft_piece(m, coefficient, piece)
    m.work += 4 * c.pieces.size
    return offer_scaled(m, (divisor - rest) * quotient, divisor - rest, most_terms)


cdef inline bint round_best(Matrix* m, Combination* c, int most_terms) noexcept nogil:
    """Try the coefficients of the columns inside as divisors, then halves, then other bounds."""
    cdef i128 tried[MOST_DIVISORS]
    cdef i128 divisor, best = 0
    cdef double found, best_promise = LEAST_PROMISE
    cdef Piece* pieces = pieces_of(c)
    cdef int k, other, count = 0
    for k in range(c.inside):
        divisor = max(pieces[k].coefficient, -pieces[k].coefficient)
        for other in range(count):
            divisor = 0 if tried[other] == divisor else divisor
        if divisor > 1 and pieces[k].variable >= 0 and count < MOST_DIVISORS:
            tried[count] = divisor
            count += 1
            found = promise(m, c, divisor)
            if found > best_promise:
                best, best_promise = divisor, found
    if not best:
        return False
    divisor = best
    for k in range(1, 4):
        found = promise(m, c, divisor >> k) if divisor >> k > 1 else 0
        if found > best_promise:
            best, best_promise = divisor >> k, found
    for k in range(min(c.inside, MOST_TURNS)):
        if pieces[k].variable >= 0 and pieces[k].width <= 16:
            turn(m, c, pieces + k)
            found = promise(m, c, best)
            if found > best_promise:
                best_promise = found
            else:
                turn(m, c, pieces + k)
    return round_by(m, c, best, most_terms)
