from libc.math cimport fabs, frexp, isfinite, ldexp, llrint
from libc.stdlib cimport qsort
from libc.string cimport memcpy

from fdcore._domains cimport enforce
from fdcore.kernel._base cimport LIMIT, clamped, i64, i128, ints, wide_ceil_div
from fdcore.kernel._reasons cimport need, new_note, note
from fdcore.kernel._state cimport NONE, Atom, Propagator, State
from fdcore.kernel._views cimport at_most, min_of, set_min
from fdcore.relaxation._matrix cimport (
    LARGEST_SUM, Column, Entry, Inequality, column_at, entries_of, row_at,
)
from fdcore.relaxation._program cimport column_at_least, column_at_most, most_steps
from fdcore.relaxation._records cimport Bounds, Program
from fdcore.relaxation.simplex._simplex cimport dual_ray, duals
from fdcore.relaxation.simplex._state cimport Multipliers

cdef double LARGEST_MULTIPLIER = 2.0 ** 61


cdef struct Premise:  # A bound beyond that at the root, and what it adds to the least sum.
    Atom atom
    i64 weight  # Rounded up, in the units of its `Premises`.


cdef struct Premises:  # A note, which its premises follow.
    Atom cutoff
    int count
    int shift  # The weights count in units of 2^shift.
    i64 is_sorted


cdef struct Conclusion:  # A note: the hint of one change.
    int premises
    int uses_cutoff
    i64 surplus  # Premises of this much weight are not needed. Rounded down.


# Adding up

cdef double scale_for(Program* p, Multipliers* y, bint with_cost) noexcept nogil:
    """The greatest power of two by which all multipliers and sums still fit, or 0."""
    cdef double largest = 1 if with_cost else 0, reach = 1
    cdef int k, exponent
    if with_cost:
        reach += p.cost_reach + (LIMIT + fabs(<double>p.cost_offset)) / <double>p.cost_step
    for k in range(y.size):
        largest = max(largest, fabs(y.values[k]))
        reach += fabs(y.values[k]) * row_at(p.m, ints(&p.active)[y.rows[k]]).reach
    if not isfinite(reach) or not largest:
        return 0
    # Rounding a multiplier can double it.
    frexp(min(LARGEST_MULTIPLIER / largest, 0.25 * LARGEST_SUM / reach, 1e100), &exponent)
    return 0 if with_cost and exponent < 1 else ldexp(1, exponent - 1)


cdef void add_up(Program* p, Proof* proof, Multipliers* y, bint with_cost) noexcept nogil:
    cdef double scale = scale_for(p, y, with_cost)
    cdef Inequality* row
    cdef Entry entry
    cdef i64 multiplier, steps = p.live.size + 20 * y.size
    cdef i128 side
    cdef int k
    proof.is_valid = scale > 0
    if not proof.is_valid:
        return
    proof.weight, proof.constant = <i64>scale if with_cost else 0, 0
    for k in range(p.live.size):
        proof.terms[k] = <i128>proof.weight * p.costs[ints(&p.live)[k]]
    for k in range(y.size):
        row = row_at(p.m, ints(&p.active)[y.rows[k]])
        multiplier = llrint(y.values[k] * scale)
        side = row.low if multiplier > 0 else row.high
        if not multiplier or not fabs(<double>side) <= row.reach:
            continue
        proof.constant += multiplier * side
        for entry in entries_of(p.m, row)[:row.size]:
            proof.terms[p.places[entry.column]] -= <i128>multiplier * entry.coefficient
        steps += row.size
    p.s.work += 5 + steps // 5


cdef void prove_bound(Program* p, Proof* proof) noexcept nogil:
    proof.is_valid = False
    if p.has_cost:
        add_up(p, proof, duals(p.lp), True)


cdef void prove_infeasible(Program* p, Proof* proof) noexcept nogil:
    add_up(p, proof, dual_ray(p.lp), False)


# Narrowing

cdef int note_premises(Program* p, Proof* proof, i128 largest_surplus) noexcept nogil:
    cdef State* s = p.s
    cdef Premises premises = Premises(Atom(0, NONE, 0), 0, 0, False)
    cdef Premise premise
    cdef Column* column
    cdef Bounds bounds
    cdef i128 term, weight
    cdef int k
    while largest_surplus >> premises.shift >> 60:
        premises.shift += 8
    if proof.weight:
        premises.cutoff = at_most(
            p.cost, clamped(p.cost_offset + p.cost_step * (most_steps(p) + 1) - 1)
        )
    new_note(s, sizeof(Premises) // sizeof(i64))
    cdef int start = s.hint
    for k in range(p.live.size):
        column, term = column_at(p.m, ints(&p.live)[k]), proof.terms[k]
        bounds = p.bounds[ints(&p.live)[k]]
        if term > 0 and bounds.low > column.low:
            premise.atom = column_at_least(column, bounds.low)
            weight = term * (<i128>bounds.low - column.low)
        elif term < 0 and bounds.high < column.high:
            premise.atom = column_at_most(column, bounds.high)
            weight = term * (<i128>bounds.high - column.high)
        else:
            continue
        premise.weight = clamped(((weight - 1) >> premises.shift) + 1)
        memcpy(new_note(s, sizeof(Premise) // sizeof(i64)), &premise, sizeof(Premise))
        premises.count += 1
    memcpy(note(s, start), &premises, sizeof(Premises))
    s.work += p.live.size // 4 + premises.count
    return start


cdef inline void conclude(
    Program* p, Proof* proof, int* premises, i128 largest, i128 surplus, bint uses_cutoff
) noexcept nogil:
    """Make the hint of the next change. The premises are noted when they are first needed."""
    if not p.s.explains:
        return
    if premises[0] == NONE:
        premises[0] = note_premises(p, proof, largest)
    surplus = min(surplus, largest) >> (<Premises*>note(p.s, premises[0])).shift
    cdef Conclusion conclusion = Conclusion(premises[0], uses_cutoff, <i64>surplus)
    memcpy(new_note(p.s, sizeof(Conclusion) // sizeof(i64)), &conclusion, sizeof(Conclusion))


cdef bint apply_proof(Program* p, Proof* proof) noexcept nogil:
    if not proof.is_valid:
        return True
    cdef State* s = p.s
    cdef int* live = ints(&p.live)
    cdef i128 term, size, steps, width, least = proof.constant
    cdef Bounds bounds
    cdef Column* column
    cdef int k, premises = NONE
    for k in range(p.live.size):
        term = proof.terms[k]
        least += term * (p.bounds[live[k]].low if term > 0 else p.bounds[live[k]].high)
    s.work += 5 + p.live.size // 2
    cdef i128 slack = (proof.weight * most_steps(p) if proof.weight else 0) - least
    if slack < 0:
        conclude(p, proof, &premises, -slack, -slack - 1, proof.weight != 0)
        s.conflict.var = NONE
        return False
    if not proof.weight:
        return True

    cdef i128 largest = 4 * slack + proof.weight
    steps = wide_ceil_div(least, proof.weight)
    if <double>steps * <double>p.cost_step > -LARGEST_SUM:
        if p.cost_offset + p.cost_step * steps > min_of(s, p.cost):
            conclude(p, proof, &premises, largest, least - (steps - 1) * proof.weight - 1, False)
            if not set_min(s, p.cost, clamped(p.cost_offset + p.cost_step * steps)):
                return False
    for k in range(p.live.size):
        bounds, term = p.bounds[live[k]], proof.terms[k]
        if bounds.low == bounds.high:
            continue
        size, width = max(term, -term), <i128>bounds.high - bounds.low
        # Shaving a little off a wide column costs more than it gives.
        if size * (width - (width >> 2)) <= slack:
            continue
        column = column_at(p.m, live[k])
        if column.source.var == NONE:
            continue
        steps = 0 if size > slack else slack // size
        conclude(p, proof, &premises, largest, size * (steps + 1) - slack - 1, True)
        if not enforce(
            s,
            column_at_most(column, <i64>(bounds.low + steps)) if term > 0
            else column_at_least(column, <i64>(bounds.high - steps)),
        ):
            return False
    return True


# Explaining

cdef int lightest_first(const void* a, const void* b) noexcept nogil:
    cdef Premise* x = <Premise*>a
    cdef Premise* y = <Premise*>b
    if x.weight != y.weight:
        return 1 if x.weight > y.weight else -1
    if x.atom.var != y.atom.var or x.atom.relation != y.atom.relation:
        return x.atom.var - y.atom.var or x.atom.relation - y.atom.relation
    return (x.atom.value > y.atom.value) - (x.atom.value < y.atom.value)


cdef void explain_proof(State* s, Propagator* p, Atom atom, int hint) noexcept nogil:
    cdef Conclusion conclusion = (<Conclusion*>note(s, hint))[0]
    cdef Premises* premises = <Premises*>note(s, conclusion.premises)
    cdef Premise* first = <Premise*>(premises + 1)
    cdef Premise premise
    if not premises.is_sorted:
        premises.is_sorted = True
        qsort(first, premises.count, sizeof(Premise), lightest_first)
        s.work += 6 * premises.count
    if conclusion.uses_cutoff:
        need(s, premises.cutoff)
    for premise in first[:premises.count]:
        if premise.weight <= conclusion.surplus:
            conclusion.surplus -= premise.weight
        else:
            need(s, premise.atom)
    s.work += premises.count >> 2
