from libc.stdlib cimport qsort
from libc.string cimport memcpy

from fdcore._domains cimport (
    assign, enforce, holds, is_false, negated, var_remove, var_set_max, var_set_min,
)
from fdcore.kernel._base cimport append, clamped, i64, i128
from fdcore.kernel._reasons cimport (
    describe_term, first_change_since, is_failure, need, past_high, past_low,
)
from fdcore.kernel._state cimport (
    AT_FIXPOINT, CHEAP, ENTAILED, EQ, FAILED, GE, LE, LINEAR, NONE, ON_FIX, ON_MIN, ON_NOTHING,
    SUMS_HIGH, SUMS_LOW, Atom, Change, Outcome, Propagator, Row, State, SumWatch, Term, Variable,
    View,
)
from fdcore.kernel._store cimport KernelStore


cdef enum:
    WHOLE_ROW = NONE  # The hint when the row failed or switched its guard off. Otherwise a term.


cdef inline Outcome refute_guard(State* s, Atom guard) noexcept nogil:
    s.hint = WHOLE_ROW
    if holds(s, guard):
        return FAILED
    enforce(s, negated(guard))
    return ENTAILED


# BC-1.1: the fixpoint loop keeps the row's slack, and runs it only when that can prune.

cdef struct RowTerm:  # ±weight * var
    i64 weight
    i64 span  # The weight times the variable's width when posted. Terms are sorted by it.
    i64 first_least  # Of ±var, when posted.
    int var
    bint is_negative


cdef struct AtMost:
    Row row
    Atom guard
    i64 bound
    i64 first_slack  # With each term at its `first_least`.
    i64 first_open  # Trailed: the terms before this one are fixed.
    int count
    RowTerm* terms


cdef Outcome run_at_most(State* s, Propagator* base) noexcept nogil:
    cdef AtMost* p = <AtMost*>base
    cdef i64 slack = p.row.slack, widest = 0, room
    if slack < 0:
        return refute_guard(s, p.guard)
    if not holds(s, p.guard):
        return AT_FIXPOINT
    cdef RowTerm* term
    cdef Variable* x
    cdef int index, first_open = p.count
    for index in range(<int>p.first_open, p.count):
        term = &p.terms[index]
        x = &s.variables[term.var]
        # Behind an open term, such as the total of a sum, fixed ones are not worth passing.
        if term.span <= slack and (first_open < index or x.low != x.high):
            widest = max(widest, term.span)
            first_open = min(first_open, index)
            break
        if x.low == x.high:
            continue
        if term.weight * (x.high - x.low) > slack:
            room = slack if term.weight == 1 else 0 if slack < term.weight else slack // term.weight
            s.hint = index
            if term.is_negative:
                var_set_min(s, term.var, x.high - room)
            else:
                var_set_max(s, term.var, x.low + room)
        if x.low != x.high:
            widest = max(widest, term.weight * (x.high - x.low))
            first_open = min(first_open, index)
    s.work += (index - p.first_open) >> 2 if p.first_open < p.count else 0
    assign(s, &p.first_open, first_open)
    assign(s, &p.row.threshold, widest)
    return AT_FIXPOINT


cdef inline i64 least_at(State* s, RowTerm* term, int position) noexcept nogil:
    """The least value that ±var had before this position."""
    cdef Change* change = first_change_since(s, term.var, position)
    if change == NULL:
        return -s.variables[term.var].high if term.is_negative else s.variables[term.var].low
    return -change.old_high if term.is_negative else change.old_low


cdef void explain_at_most(State* s, Propagator* base, Atom atom, int hint) noexcept nogil:
    """Bounds that overshoot the row. The overshoot is spent on dropping and weakening them."""
    cdef AtMost* p = <AtMost*>base
    cdef RowTerm* term
    cdef Variable* x
    cdef Atom* raised
    cdef i64 spare = -p.first_slack - 1, least, gain, steps
    cdef int index
    if hint != WHOLE_ROW or is_failure(atom):
        need(s, p.guard)
    if hint != WHOLE_ROW:
        term = &p.terms[hint]
        least = 1 - atom.value if term.is_negative else 1 + atom.value
        spare += term.weight * (least - term.first_least)
    # In a long row few terms have risen. They are listed in `s.reason`, by index.
    cdef int start = s.reason.size, kept = start
    for index in range(p.count - 1, -1, -1):
        term = &p.terms[index]
        x = &s.variables[term.var]
        if (-x.high if term.is_negative else x.low) == term.first_least or index == hint:
            continue
        least = least_at(s, term, s.moment)
        spare += term.weight * (least - term.first_least)
        if least != term.first_least and x.last >= s.root:
            (<Atom*>append(&s.reason, sizeof(Atom)))[0] = Atom(least, index, GE)
    s.work += (p.count >> 2) + s.reason.size - start
    raised = <Atom*>s.reason.items
    for index in range(start, s.reason.size):
        term, least = &p.terms[raised[index].var], raised[index].value
        gain = least - least_at(s, term, s.root)
        if gain * term.weight <= spare:
            spare -= gain * term.weight
            continue
        if spare >= term.weight:
            steps = spare // term.weight
            least -= steps
            spare -= steps * term.weight
        raised[kept] = Atom(-least, term.var, LE) if term.is_negative else Atom(least, term.var, GE)
        kept += 1
    s.reason.size = kept


cdef void describe_at_most(State* s, Propagator* base, Atom atom, int hint) noexcept nogil:
    cdef AtMost* p = <AtMost*>base
    cdef RowTerm term
    if hint != WHOLE_ROW:
        s.terms_bound = p.bound
        for term in p.terms[:p.count]:
            describe_term(s, term.weight, View(-1 if term.is_negative else 1, 0, term.var))


cdef int by_falling_span(const void* a, const void* b) noexcept nogil:
    cdef RowTerm* x = <RowTerm*>a
    cdef RowTerm* y = <RowTerm*>b
    return x.var - y.var if x.span == y.span else 1 if x.span < y.span else -1


cdef void sort_by_span(RowTerm* terms, int count) noexcept:
    """By insertion while that is quick: most rows are short, or have equal spans."""
    cdef int index, place, moves_left = count + 64
    for index in range(1, count):
        place = index
        while place and by_falling_span(&terms[place - 1], &terms[place]) > 0:
            terms[place - 1], terms[place] = terms[place], terms[place - 1]
            place -= 1
        moves_left -= index - place
        if moves_left < 0:
            qsort(terms, count, sizeof(RowTerm), by_falling_span)
            return


cdef int post_at_most(KernelStore store, Term* terms, int count, i64 bound, Atom guard) except -1:
    cdef State* s = store.s
    cdef AtMost* p = <AtMost*>store.add_propagator(
        sizeof(AtMost) + count * sizeof(RowTerm), run_at_most, LINEAR, 2
    )
    p.row.base.explain = explain_at_most
    p.row.base.describe = describe_at_most
    p.terms, p.count, p.bound, p.guard, p.row.slack = <RowTerm*>(p + 1), count, bound, guard, bound
    p.first_slack = bound
    cdef RowTerm* term
    cdef Variable* x
    cdef int index
    for index in range(count):
        term, x = &p.terms[index], &s.variables[terms[index].var]
        term.var, term.is_negative = terms[index].var, terms[index].coefficient < 0
        term.weight = abs(<i64>terms[index].coefficient)
        term.span = term.weight * (x.high - x.low)
        term.first_least = -x.high if term.is_negative else x.low
        p.first_slack -= term.weight * term.first_least
        # The changes from `head` on have yet to be taken off the slack.
        p.row.slack -= term.weight * least_at(s, term, s.head)
        (<SumWatch*>store.listen(
            term.var, SUMS_HIGH if term.is_negative else SUMS_LOW, sizeof(SumWatch)
        ))[0] = SumWatch(&p.row, term.weight)
        store.watch(View(1, 0, term.var), ON_NOTHING)
    sort_by_span(p.terms, count)
    return store.watch_atom(guard)


# Rows in 128 bits, which keep no sums.

cdef struct WideRow:
    Propagator base
    Atom guard
    i128 bound
    Term* terms
    int count
    int open[2]  # For !=: two terms that were not fixed when last seen.


cdef WideRow* copy_row(
    KernelStore store, WideRow* p, Term* terms, int count, i128 bound, Atom guard
) except NULL:
    p.terms = <Term*>memcpy(store.allocate(count * sizeof(Term)), terms, count * sizeof(Term))
    p.count, p.bound, p.guard = count, bound, guard
    return p


cdef Outcome run_wide_at_most(State* s, Propagator* base) noexcept nogil:
    cdef WideRow* p = <WideRow*>base
    cdef i128 slack = p.bound, weight
    cdef Variable* x
    cdef int index
    for index in range(p.count):
        x, weight = &s.variables[p.terms[index].var], p.terms[index].coefficient
        slack -= weight * (x.low if weight > 0 else x.high)
    if slack < 0:
        return refute_guard(s, p.guard)
    if not holds(s, p.guard):
        return ENTAILED if is_false(s, p.guard) else AT_FIXPOINT
    for index in range(p.count):
        x, weight = &s.variables[p.terms[index].var], p.terms[index].coefficient
        s.hint = index
        if weight * (x.high - x.low) > slack:
            var_set_max(s, p.terms[index].var, x.low + <i64>(slack // weight))
        elif -weight * (x.high - x.low) > slack:
            var_set_min(s, p.terms[index].var, x.high - <i64>(slack // -weight))
    return AT_FIXPOINT


cdef void explain_wide_at_most(State* s, Propagator* base, Atom atom, int hint) noexcept nogil:
    cdef WideRow* p = <WideRow*>base
    cdef int index, var
    if hint != WHOLE_ROW or is_failure(atom):
        need(s, p.guard)
    for index in range(p.count):
        var = p.terms[index].var
        if index != hint and p.terms[index].coefficient > 0:
            need(s, Atom(past_low(s, var), var, GE))
        elif index != hint:
            need(s, Atom(past_high(s, var), var, LE))


cdef void describe_wide_at_most(State* s, Propagator* base, Atom atom, int hint) noexcept nogil:
    cdef WideRow* p = <WideRow*>base
    cdef Term term
    if hint != WHOLE_ROW:
        s.terms_bound = p.bound
        for term in p.terms[:p.count]:
            describe_term(s, term.coefficient, View(1, 0, term.var))


cdef int post_wide_at_most(
    KernelStore store, Term* terms, int count, i128 bound, Atom guard
) except -1:
    cdef WideRow* p = <WideRow*>store.add_propagator(
        sizeof(WideRow), run_wide_at_most, LINEAR, count
    )
    copy_row(store, p, terms, count, bound, guard)
    p.base.explain = explain_wide_at_most
    p.base.describe = describe_wide_at_most
    cdef Term term
    for term in terms[:count]:
        store.watch(View(1 if term.coefficient > 0 else -1, 0, term.var), ON_MIN)
    return store.watch_atom(guard)


cdef inline bint is_open(State* s, WideRow* p, int index) noexcept nogil:
    cdef Variable* x = &s.variables[p.terms[index].var]
    return x.low != x.high


cdef Outcome run_not_equal(State* s, Propagator* base) noexcept nogil:
    cdef WideRow* p = <WideRow*>base
    if is_open(s, p, p.open[0]) and is_open(s, p, p.open[1]):
        return AT_FIXPOINT
    cdef i128 rest = p.bound
    cdef int index, last_open = NONE
    s.work += p.count >> 1
    for index in range(p.count):
        if not is_open(s, p, index):
            rest -= p.terms[index].coefficient * s.variables[p.terms[index].var].low
        elif last_open == NONE:
            last_open = index
        else:
            p.open[0], p.open[1] = last_open, index
            return AT_FIXPOINT
    if last_open == NONE:
        return ENTAILED if rest else refute_guard(s, p.guard)
    cdef i128 weight = p.terms[last_open].coefficient
    if -1 <= weight <= 1:
        rest *= weight
    elif rest % weight:
        return ENTAILED
    else:
        rest //= weight
    if not holds(s, p.guard):
        return AT_FIXPOINT
    s.hint = last_open
    var_remove(s, p.terms[last_open].var, clamped(rest))
    return ENTAILED


cdef void explain_not_equal(State* s, Propagator* base, Atom atom, int hint) noexcept nogil:
    cdef WideRow* p = <WideRow*>base
    cdef int index
    if hint != WHOLE_ROW or is_failure(atom):
        need(s, p.guard)
    for index in range(p.count):
        if index != hint:
            need(s, Atom(s.variables[p.terms[index].var].low, p.terms[index].var, EQ))


cdef int post_not_equal(
    KernelStore store, Term* terms, int count, i128 bound, Atom guard
) except -1:
    cdef WideRow* p = <WideRow*>store.add_propagator(sizeof(WideRow), run_not_equal, CHEAP, 1)
    copy_row(store, p, terms, count, bound, guard)
    p.base.explain = explain_not_equal
    p.open[1] = 1
    cdef Term term
    for term in terms[:count]:
        store.watch(View(1, 0, term.var), ON_FIX)
    return store.watch_atom(guard)
