"""Clauses over atoms, with two watched literals.

An atom gets a literal only when a clause mentions it. The literal's truth is a cache of the
domain: the fixpoint loop brings it up to date when it passes a change on.
"""

from fdcore._domains cimport enforce, record
from fdcore.kernel._base cimport append, append_int, i64, ints
from fdcore.kernel._state cimport Atom, Change, State, Variable


cdef struct Point:  # The literal for `var >= value` or `var == value`.
    i64 value
    int literal


cdef struct ClauseWatch:
    int blocker  # Another literal of the clause. If it is true, the clause need not be read.
    int place  # In the store. Complemented for a binary clause, which is all in its watch.


cdef struct Clause:  # While it is the cause of a change, the literal it made true comes first.
    int size
    short glue  # Learned: the fewest levels that it has been seen to span (LBD).
    signed char grace  # Learned: how many more rounds of forgetting its latest use counts for.
    signed char is_vivified
    int birth  # Learned: the position of the change that it made when it was new.
    float activity
    int resume  # Where the last search for a literal to watch ended.
    int literals[1]


cdef enum:
    HEADER = 5  # The ints of a Clause before its literals.


cdef inline Clause* clause_at(State* s, int place) noexcept nogil:
    return <Clause*>(ints(&s.clauses.store) + place)


cdef inline void add_watch(State* s, int literal, int blocker, int place) noexcept nogil:
    (<ClauseWatch*>append(&s.clauses.watches[literal], sizeof(ClauseWatch)))[0] = (
        ClauseWatch(blocker, place)
    )


cdef inline void mark_true(State* s, int literal) noexcept nogil:
    if not s.clauses.truth[literal]:
        s.clauses.truth[literal] = 1
        s.clauses.truth[literal ^ 1] = -1
        append_int(&s.clauses.assigned, literal)


cdef inline bint imply(State* s, int literal, int cause, int hint) noexcept nogil:
    s.cause = cause
    s.hint = hint
    cdef Atom* atom = &s.clauses.atoms[literal]
    cdef Variable* x = &s.variables[atom.var]
    if x.literal >= 0 and x.low != x.high:  # Two values: no branch depends on which is taken.
        record(s, atom.var, atom.relation, atom.value, atom.value, atom.value, 2 - (literal & 1))
    elif not enforce(s, atom[0]):
        s.conflict = atom[0]
        return False
    mark_true(s, literal)
    return True


# These two need an atom that was undecided when the search, or else the posting, began.
cdef int find_literal(State* s, Atom atom) noexcept nogil  # NONE if it has none.
cdef int literal_for(State* s, Atom atom) noexcept nogil
cdef void drop_literal(State* s, int literal) noexcept nogil  # No clause may mention it.

cdef bint post_clause(State* s, Atom* atoms, int count) noexcept nogil  # False if all are false.
cdef int store_clause(State* s, int* literals, int size) noexcept nogil  # Returns its place.
cdef void attach(State* s, int place) noexcept nogil  # Watch its first two literals.
cdef void detach_from(State* s, int place) noexcept nogil  # Unwatch all clauses from here on.
cdef void drop_clauses(State* s, int place, int literal_count) noexcept nogil

cdef void update_literals(State* s, Change* change) noexcept nogil
cdef bint propagate_clauses(State* s) noexcept nogil
cdef void unassign_from(State* s, int start) noexcept nogil
