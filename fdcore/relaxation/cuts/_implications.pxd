"""Cliques and implied bounds, from what the store derives when one binary column is fixed.

Probing the store sees through every kind of constraint. A *literal* here is 2 * column for the
value 1, and 2 * column + 1 for the value 0.
"""

from libc.stdlib cimport free, qsort

from fdcore._domains cimport enforce, holds, is_false, negated
from fdcore._propagate cimport CONFLICT, FIXPOINT, Status, backtrack, open_level, propagate
from fdcore.kernel._base cimport Vec, append, append_int, i64, i128, ints, zeroed
from fdcore.kernel._state cimport BY_AXIOM, BY_DECISION, NONE, Atom, State, View
from fdcore.relaxation._matrix cimport (
    Column, Matrix, add_term, column_at, complement, is_binary, level, offer_cut,
)
from fdcore.relaxation._program cimport column_at_least, column_at_most, store_bounds
from fdcore.relaxation._records cimport Bounds, Program, Ranked, best_first
from fdcore.relaxation.cuts._combination cimport INSIDE

cdef extern from *:
    const double LEAST_EXCESS "1e-2"


cdef enum:
    WORK_PER_PROBE = 100000
    MOST_CONFLICTS = 1 << 23
    MOST_CONFLICTS_PER_PROBE = 2000


cdef struct ImpliedBound:  # sign * column <= bound
    i64 bound
    int column
    int sign


cdef struct Probe:  # Its stretches of the two lists.
    int first_conflict
    int conflicts
    int first_bound
    int bounds
    int stamp
    bint is_done


cdef struct Implications:
    Probe* probes  # By literal.
    Vec conflicts  # int: literals that cannot hold with the probed one.
    Vec bounds  # ImpliedBound
    int* first_columns  # By variable of the store, or NONE.
    int* next_columns  # By column: another of the same variable.
    int variable_count
    int stamp
    i64 end  # The store's work at which probing stops for this round.


cdef inline void free_implications(Implications* known) noexcept nogil:
    cdef void* blocks[5]
    blocks[:] = [
        known.probes, known.conflicts.items, known.bounds.items, known.first_columns,
        known.next_columns,
    ]
    for block in blocks:
        free(block)


cdef inline void index_columns(Implications* known, Program* p) noexcept nogil:
    cdef int var, column
    known.variable_count = p.s.variable_count
    known.probes = <Probe*>zeroed(2 * p.m.columns.size * sizeof(Probe))
    known.first_columns = <int*>zeroed(known.variable_count * sizeof(int))
    known.next_columns = <int*>zeroed(p.m.columns.size * sizeof(int))
    for var in range(known.variable_count):
        known.first_columns[var] = NONE
    for column in ints(&p.live)[:p.live.size]:
        var = column_at(p.m, column).source.var
        if var != NONE:
            known.next_columns[column], known.first_columns[var] = known.first_columns[var], column


cdef inline View truth_of(int literal) noexcept nogil:
    return complement(View(1, 0, literal >> 1)) if literal & 1 else View(1, 0, literal >> 1)


cdef inline void note_changes(Implications* known, Program* p, int start, int own) noexcept nogil:
    cdef State* s = p.s
    cdef Column* column
    cdef Bounds bounds
    cdef int position, index, limit = known.conflicts.size + MOST_CONFLICTS_PER_PROBE
    for position in range(start, s.trail_size):
        if s.trail[position].previous >= start or s.trail[position].var >= known.variable_count:
            continue
        index = known.first_columns[s.trail[position].var]
        while index != NONE and known.conflicts.size < limit:
            column = column_at(p.m, index)
            bounds = store_bounds(s, column)
            s.work += 1
            if is_binary(column):
                if bounds.low == bounds.high and index != own:
                    append_int(&known.conflicts, 2 * index + <int>bounds.low)
            elif known.bounds.size < MOST_CONFLICTS >> 3:
                if bounds.high < column.high:
                    (<ImpliedBound*>append(&known.bounds, sizeof(ImpliedBound)))[0] = ImpliedBound(
                        bounds.high, index, 1
                    )
                if bounds.low > column.low:
                    (<ImpliedBound*>append(&known.bounds, sizeof(ImpliedBound)))[0] = ImpliedBound(
                        -bounds.low, index, -1
                    )
            index = known.next_columns[index]


cdef inline Probe* probe(Implications* known, Program* p, int literal) noexcept nogil:
    """The store must be at its root and at a fixpoint. A literal that fails is ruled out there."""
    cdef State* s = p.s
    cdef Probe* found = known.probes + literal
    cdef Column* column = column_at(p.m, literal >> 1)
    if found.is_done or s.work > known.end or known.conflicts.size > MOST_CONFLICTS:
        return found
    found.is_done = True
    if column.source.var == NONE:
        return found
    cdef Atom atom = column_at_most(column, 0) if literal & 1 else column_at_least(column, 1)
    cdef int start = s.trail_size, depth = s.levels.size
    if holds(s, atom) or is_false(s, atom):
        return found
    open_level(s)
    s.cause, s.pause_at = BY_DECISION, s.work + WORK_PER_PROBE
    enforce(s, atom)
    cdef Status status = propagate(s)
    found.first_conflict, found.first_bound = known.conflicts.size, known.bounds.size
    if status != CONFLICT:
        note_changes(known, p, start, literal >> 1)
    found.conflicts = known.conflicts.size - found.first_conflict
    found.bounds = known.bounds.size - found.first_bound
    backtrack(s, depth)
    if status == CONFLICT:
        s.cause, s.pause_at = BY_AXIOM, s.work + WORK_PER_PROBE
        enforce(s, negated(atom))
        status = propagate(s)
        p.m.is_infeasible |= status == CONFLICT
        if status != FIXPOINT:
            known.end = -1
    return found


cdef inline void separate_bounds(Implications* known, Program* p, int literal) noexcept nogil:
    cdef Probe* found = known.probes + literal
    cdef ImpliedBound implied
    cdef Column* column
    cdef i128 loosest
    cdef double truth = level(p.m, truth_of(literal)), saving
    for implied in (<ImpliedBound*>known.bounds.items + found.first_bound)[:found.bounds]:
        column = column_at(p.m, implied.column)
        loosest = column.high if implied.sign > 0 else -column.low
        saving = <double>(loosest - implied.bound)
        if saving <= 0 or p.places[implied.column] == NONE:
            continue
        if implied.sign * p.m.values[implied.column] + saving * (truth - LEAST_EXCESS) > loosest:
            add_term(p.m, implied.sign, View(1, 0, implied.column))
            add_term(p.m, loosest - implied.bound, truth_of(literal))
            offer_cut(p.m, loosest)
    p.m.work += found.bounds


cdef inline void grow_clique(
    Implications* known, Program* p, Ranked* candidates, int literal
) noexcept nogil:
    """Greedily, the fullest first. Once it is violated, literals at 0 make it stronger."""
    cdef Matrix* m = p.m
    cdef Probe* found = known.probes + literal
    cdef double value, own = level(m, truth_of(literal)), total = own
    cdef int k, other, kept, best, size = 0, count = 0
    for other in (ints(&known.conflicts) + found.first_conflict)[:found.conflicts]:
        value = level(m, truth_of(other))
        if not is_binary(column_at(m, other >> 1)):
            continue
        if value < 1 - INSIDE:
            candidates[count] = Ranked(value, other)
            count += 1
        elif own > LEAST_EXCESS:
            add_term(m, 1, truth_of(literal))
            add_term(m, 1, truth_of(other))
            offer_cut(m, 1)
    m.work += found.conflicts >> 1
    while size < count:
        best = size
        for k in range(size + 1, count):
            best = k if candidates[k].score > candidates[best].score else best
        if candidates[best].score <= INSIDE and total <= 1 + LEAST_EXCESS:
            return
        candidates[size], candidates[best] = candidates[best], candidates[size]
        total += candidates[size].score
        found = probe(known, p, candidates[size].index)
        size += 1
        known.stamp += 1
        for other in (ints(&known.conflicts) + found.first_conflict)[:found.conflicts]:
            known.probes[other].stamp = known.stamp
        m.work += 1 + (found.conflicts + 2 * count) // 6
        kept = size
        for k in range(size, count):
            candidates[kept] = candidates[k]
            kept += known.probes[candidates[k].index].stamp == known.stamp
        count = kept
    if total > 1 + LEAST_EXCESS:
        add_term(m, 1, truth_of(literal))
        for k in range(size):
            add_term(m, 1, truth_of(candidates[k].index))
        offer_cut(m, 1)


cdef inline void separate_implications(Implications* known, Program* p, i64 work) noexcept nogil:
    cdef Matrix* m = p.m
    cdef Ranked* literals = <Ranked*>zeroed(2 * p.live.size * sizeof(Ranked))
    cdef Ranked* candidates = <Ranked*>zeroed(MOST_CONFLICTS_PER_PROBE * sizeof(Ranked))
    cdef Ranked literal
    cdef int column, count = 0
    if known.probes == NULL:
        index_columns(known, p)
    known.end = p.s.work + work
    for column in ints(&p.live)[:p.live.size]:
        if is_binary(column_at(m, column)) and INSIDE < m.values[column] < 1 - INSIDE:
            literals[count] = Ranked(m.values[column], 2 * column)
            literals[count + 1] = Ranked(1 - m.values[column], 2 * column + 1)
            count += 2
    qsort(literals, count, sizeof(Ranked), best_first)
    for literal in literals[:count]:
        if m.work > work or m.is_infeasible:
            break
        probe(known, p, literal.index)
        separate_bounds(known, p, literal.index)
        grow_clique(known, p, candidates, literal.index)
    free(literals)
    free(candidates)
