"""Why a change was made. Each function appends facts to `s.reason`."""

from fdcore.kernel._holes cimport is_hole
from fdcore.kernel._reasons cimport is_hole_change
from fdcore.kernel._state cimport EQ, GE, LE, NE, NONE, Atom, Change, State, Variable

# Facts, older than the change, that imply an atom which came true with it.
cdef void explain_fact(State* s, int position, Atom fact) noexcept nogil
cdef void explain_conflict(State* s) noexcept nogil  # Facts that hold, but cannot.


cdef inline int position_of(State* s, Atom fact) noexcept nogil:
    """The change that made a fact true, or NONE if it has held since the search began."""
    cdef Variable* x = &s.variables[fact.var]
    cdef int index = x.last
    cdef Change* change
    cdef bint is_known_hole = False
    while index >= s.root:
        change = &s.trail[index]
        if fact.relation == GE:
            if change.old_low < fact.value:
                return index
        elif fact.relation == LE:
            if change.old_high > fact.value:
                return index
        elif fact.relation == EQ:
            return index
        elif change.old_low <= fact.value <= change.old_high:
            if x.bits:
                if change.old_bits >> (fact.value - x.base) & 1:
                    return index
            elif not is_known_hole and (x.holes == NULL or not is_hole(x, fact.value)):
                return index
            elif change.new_low <= fact.value <= change.new_high and is_hole_change(change):
                return index
            is_known_hole = True
        index = change.previous
        s.work += 1
    return NONE


cdef inline bint implies(Atom a, Atom b) noexcept nogil:
    """For two atoms on one variable."""
    if b.relation == GE:
        return (a.relation == GE or a.relation == EQ) and a.value >= b.value
    if b.relation == LE:
        return (a.relation == LE or a.relation == EQ) and a.value <= b.value
    if b.relation == EQ or a.relation == NE:
        return a.relation == b.relation and a.value == b.value
    if a.relation == EQ:
        return a.value != b.value
    return a.value > b.value if a.relation == GE else a.value < b.value
