"""Flow-path cuts (Van Roy and Wolsey, 1985), which in lot sizing are the (l, S) inequalities.

Each step along a path of rows gives `binaries + amounts >= demand`, and the demands grow. A binary
that first occurs after a demand of d need only make up for the rest: the last demand less d.
"""

from fdcore.kernel._base cimport Vec, append, i128
from fdcore.relaxation._matrix cimport Matrix, offer_cut
from fdcore.relaxation.cuts._combination cimport Combination, Piece, draft_piece, pieces_of, turn


cdef struct Supply:
    Piece piece  # An amount has the greatest coefficient so far, and a binary the earlier demand.
    bint is_binary


cdef struct Mixture:
    Vec supplies  # Supply
    i128 demand


cdef inline void add_supply(Mixture* mixture, Piece piece, i128 coefficient) noexcept nogil:
    cdef Supply* supply = <Supply*>mixture.supplies.items
    cdef bint is_binary = piece.variable >= 0 and piece.width == 1
    cdef int k
    for k in range(mixture.supplies.size):
        if supply[k].piece.variable == piece.variable and supply[k].piece.sign == piece.sign:
            if not is_binary:
                supply[k].piece.coefficient = max(supply[k].piece.coefficient, coefficient)
            return
    piece.coefficient = mixture.demand if is_binary else coefficient
    (<Supply*>append(&mixture.supplies, sizeof(Supply)))[0] = Supply(piece, is_binary)


cdef inline bint mix_in(Matrix* m, Mixture* mixture, Combination* c, int sign) noexcept nogil:
    """Take the combination times `sign` as the next step. Returns whether that gave a cut."""
    cdef Piece piece
    cdef Supply supply
    cdef double covered = 0
    cdef Piece* inside = pieces_of(c)
    cdef int k
    for k in range(c.inside):
        if inside[k].variable >= 0 and inside[k].width == 1 and sign * inside[k].coefficient < 0:
            turn(m, c, inside + k)
    if sign * c.total <= mixture.demand:
        return False
    for piece in pieces_of(c)[:c.pieces.size]:
        if sign * piece.coefficient > 0:
            add_supply(mixture, piece, sign * piece.coefficient)
    mixture.demand = sign * c.total
    m.work += c.pieces.size * (4 + mixture.supplies.size) // 8
    for supply in (<Supply*>mixture.supplies.items)[:mixture.supplies.size]:
        covered += <double>coefficient_of(mixture, &supply) * supply.piece.value
    if covered > 0.99 * <double>mixture.demand:
        return False
    for supply in (<Supply*>mixture.supplies.items)[:mixture.supplies.size]:
        draft_piece(m, -coefficient_of(mixture, &supply), &supply.piece)
    return offer_cut(m, -mixture.demand)


cdef inline i128 coefficient_of(Mixture* mixture, Supply* supply) noexcept nogil:
    if supply.is_binary:
        return mixture.demand - supply.piece.coefficient
    return supply.piece.coefficient
