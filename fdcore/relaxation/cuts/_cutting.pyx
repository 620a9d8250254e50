from libc.stdlib cimport free

from fdcore.kernel._base cimport i64, ints
from fdcore.relaxation._matrix cimport NO_BOUND, Inequality, Matrix, row_at
from fdcore.relaxation._program cimport INTEGRALITY, charge, fraction
from fdcore.relaxation._records cimport Program
from fdcore.relaxation.cuts._combination cimport slack_of
from fdcore.relaxation.cuts._covers cimport separate_cover
from fdcore.relaxation.cuts._gomory cimport separate_gomory
from fdcore.relaxation.cuts._implications cimport free_implications, separate_implications
from fdcore.relaxation.cuts._paths cimport separate_paths
from fdcore.relaxation.cuts._zero_half cimport separate_zero_half


cdef enum:
    LEAST_WORK = 50000  # For each kind of cut, in each round.
    MOST_WORK = 2000000
    WORK_PER_ENTRY = 10


cdef bint has_fraction(Program* p) noexcept nogil:
    cdef int column
    for column in ints(&p.live)[:p.live.size]:
        if fraction(p.m.values[column]) > INTEGRALITY:
            return True
    return False


cdef void separate_covers(Cutter* cutter, Program* p, i64 work) noexcept nogil:
    cdef Matrix* m = p.m
    cdef Inequality row
    cdef int index, sign
    for index in ints(&p.active)[:p.active.size]:
        row = row_at(m, index)[0]
        if row.is_cut or row.size < 3 or m.work > work or slack_of(m, &row, &sign) > row.norm:
            continue
        separate_cover(m, &cutter.items, &row, 1)
        if row.low > -NO_BOUND:
            separate_cover(m, &cutter.items, &row, -1)
    charge(p)


cdef void separate_general(Cutter* cutter, Program* p) noexcept nogil:
    cdef i64 work = min(LEAST_WORK + WORK_PER_ENTRY * p.lp.entry_count, MOST_WORK)
    cdef int most_terms = 30 + p.live.size // 10  # Dense cuts slow every pivot.
    if not has_fraction(p):
        return
    charge(p)
    separate_covers(cutter, p, work)
    separate_paths(p, &cutter.combination, &cutter.seed, 4 * most_terms, work)
    separate_zero_half(p, &cutter.combination, &cutter.seed, most_terms, work)
    separate_gomory(p, &cutter.combination, most_terms, work)
    separate_implications(&cutter.implications, p, work)


cdef void free_cutter(Cutter* cutter) noexcept nogil:
    free(cutter.combination.multiples.items)
    free(cutter.combination.pieces.items)
    free(cutter.items.items)
    free_implications(&cutter.implications)
