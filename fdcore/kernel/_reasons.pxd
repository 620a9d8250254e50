"""What a propagator uses to explain a change, long after it made it.

`past_*` read the domains as they were just before that change. `need*` add a fact that held
then to the explanation. Facts that hold throughout the search cost little and are dropped.
"""

from fdcore._domains cimport var_has
from fdcore.kernel._base cimport append, i64, i128, lowest_bit, u64
from fdcore.kernel._holes cimport is_hole
from fdcore.kernel._state cimport (
    ANY_EVENT, GE, LE, NE, NONE, Atom, Change, State, Term, Variable, View,
)
from fdcore.kernel._views cimport at_least, at_most, coordinate, equal_to, minus, other_than


cdef inline Change* first_change_since(State* s, int var, int position) noexcept nogil:
    """The change whose old domain is the one at `position`, or NULL if that is today's."""
    cdef Change* found = NULL
    cdef int index = s.variables[var].last
    while index >= position:
        found = &s.trail[index]
        index = found.previous
    return found


cdef inline i64 past_low(State* s, int var) noexcept nogil:
    cdef Change* change = first_change_since(s, var, s.moment)
    return s.variables[var].low if change == NULL else change.old_low


cdef inline i64 past_high(State* s, int var) noexcept nogil:
    cdef Change* change = first_change_since(s, var, s.moment)
    return s.variables[var].high if change == NULL else change.old_high


cdef inline i64 past_min(State* s, View x) noexcept nogil:
    return x.scale * (past_low(s, x.var) if x.scale > 0 else past_high(s, x.var)) + x.offset


cdef inline i64 past_max(State* s, View x) noexcept nogil:
    return -past_min(s, minus(x))


cdef inline bint past_is_fixed(State* s, View x) noexcept nogil:
    return s.variables[x.var].last < s.moment and s.variables[x.var].low == s.variables[x.var].high


cdef inline void set_root(State* s) noexcept nogil:
    """From now on, explanations take today's domains for granted."""
    s.root = s.trail_size
    s.root_count += 1


cdef inline i64 root_min(State* s, View x) noexcept nogil:
    """The minimum when the search began: a fact this weak is free."""
    cdef int moment = s.moment
    s.moment = s.root
    cdef i64 value = past_min(s, x)
    s.moment = moment
    return value


cdef inline i64 root_max(State* s, View x) noexcept nogil:
    return -root_min(s, minus(x))


cdef inline bint is_hole_change(Change* change) noexcept nogil:
    """Whether it made the hole new_low..new_high in a variable that is not narrow."""
    return change.events == ANY_EVENT and not change.old_bits


cdef inline bint var_past_has(State* s, int var, i64 value) noexcept nogil:
    cdef Variable* x = &s.variables[var]
    cdef Change* change = first_change_since(s, var, s.moment)
    if change == NULL:
        return var_has(x, value)
    if value < change.old_low or value > change.old_high:
        return False
    if change.old_bits:
        return change.old_bits >> (value - x.base) & 1
    if x.holes == NULL or not is_hole(x, value):
        return True
    cdef int index = x.last
    while index >= s.moment:
        change = &s.trail[index]
        if is_hole_change(change) and change.new_low <= value <= change.new_high:
            return True
        index = change.previous
    return False


cdef inline bint past_has(State* s, View x, i64 value) noexcept nogil:
    return var_past_has(s, x.var, coordinate(x, value))


cdef inline bint past_holds(State* s, Atom atom) noexcept nogil:
    if atom.relation == GE:
        return past_low(s, atom.var) >= atom.value
    if atom.relation == LE:
        return past_high(s, atom.var) <= atom.value
    if atom.relation == NE:
        return not var_past_has(s, atom.var, atom.value)
    return past_low(s, atom.var) == atom.value == past_high(s, atom.var)


cdef inline i64 claimed(View x, Atom atom) noexcept nogil:
    """The value in the weakest statement about x that makes `atom`, which is on x.var, true.

    After set_min(x, v), the explanation has to imply x >= claimed(x, atom), and that is at most
    v. The same goes for set_max. After fix or remove, it is the value that was passed.
    """
    cdef i64 step = 1 if x.scale > 0 else -1
    if atom.relation == GE:
        return x.scale * (atom.value - 1) + x.offset + step
    if atom.relation == LE:
        return x.scale * (atom.value + 1) + x.offset - step
    return x.scale * atom.value + x.offset


cdef inline int claimed_relation(View x, Atom atom) noexcept nogil:
    """GE, LE, EQ or NE: the relation that goes with `claimed`."""
    if x.scale < 0 and (atom.relation == GE or atom.relation == LE):
        return LE if atom.relation == GE else GE
    return atom.relation


cdef inline void need(State* s, Atom atom) noexcept nogil:
    if s.variables[atom.var].last >= s.root:
        (<Atom*>append(&s.reason, sizeof(Atom)))[0] = atom


cdef inline void need_min(State* s, View x, i64 value) noexcept nogil:
    """x >= value"""
    need(s, at_least(x, value))


cdef inline void need_max(State* s, View x, i64 value) noexcept nogil:
    """x <= value"""
    need(s, at_most(x, value))


cdef inline void need_value(State* s, View x, i64 value) noexcept nogil:
    """x == value"""
    need(s, equal_to(x, value))


cdef inline void need_absent(State* s, View x, i64 value) noexcept nogil:
    """x != value"""
    need(s, other_than(x, value))


cdef inline void need_bounds(State* s, View x) noexcept nogil:
    """Both bounds as they were."""
    if past_is_fixed(s, x):
        need_value(s, x, past_min(s, x))
    else:
        need(s, Atom(past_low(s, x.var), x.var, GE))
        need(s, Atom(past_high(s, x.var), x.var, LE))


cdef inline void need_holes(State* s, int var, i64 low, i64 high) noexcept nogil:
    """Every value within low..high that the search had removed from between the bounds."""
    cdef Variable* x = &s.variables[var]
    cdef Change* change
    cdef u64 later_bits = x.bits, removed
    cdef i64 value
    cdef int index = x.last
    while index >= s.root:
        change = &s.trail[index]
        if index < s.moment and change.relation >= NE:
            if not x.bits:
                if low <= change.value <= high:
                    need(s, Atom(change.value, var, NE))
            else:
                removed = change.old_bits & ~later_bits
                while removed:
                    value = x.base + lowest_bit(removed)
                    if low <= value <= high:
                        need(s, Atom(value, var, NE))
                    removed &= removed - 1
        later_bits = change.old_bits
        index = change.previous


cdef inline void need_domain(State* s, View x) noexcept nogil:
    """The whole domain as it was, in time independent of its width."""
    need_bounds(s, x)
    need_holes(s, x.var, past_low(s, x.var), past_high(s, x.var))


cdef inline bint is_failure(Atom atom) noexcept nogil:
    """Whether the propagator is asked why it returned FAILED without a change being refused."""
    return atom.var == NONE


cdef inline i64* new_note(State* s, int size) noexcept nogil:
    """Room for what an explanation will need; it becomes the hint. Call only if s.explains."""
    cdef int _
    s.hint = s.notes.size
    for _ in range(size):
        append(&s.notes, sizeof(i64))
    return <i64*>s.notes.items + s.hint


cdef inline i64* note(State* s, int hint) noexcept nogil:
    return <i64*>s.notes.items + hint


cdef inline void describe_term(State* s, i128 coefficient, View x) noexcept nogil:
    """Add coefficient * x to the left side of `... <= s.terms_bound`, which starts as 0."""
    (<Term*>append(&s.terms, sizeof(Term)))[0] = Term(coefficient * x.scale, x.var)
    s.terms_bound -= coefficient * x.offset
