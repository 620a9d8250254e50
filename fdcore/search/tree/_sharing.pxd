"""Learned clauses as plain data, for a later search on the store or one on a twin of it.

A clause is a run of atoms that ends with one on no variable. What was learned under a bound on
the objective names the bound's negation, so each clause follows from the problem alone.
"""

from fdcore._domains cimport negated
from fdcore.kernel._base cimport append, ints
from fdcore.kernel._clauses cimport HEADER, clause_at
from fdcore.kernel._state cimport NONE, SEVERAL, Atom, Change
from fdcore.learning._analysis cimport Fact
from fdcore.learning._nogoods cimport adopt
from fdcore.search.tree._tree cimport Tree


cdef enum:
    SHARED_GLUE = 2  # Beside a running search, only the best clauses are worth their watches.
    SHARED_SIZE = 8
    KEPT_SIZE = 40


cdef inline void export_atom(Tree t, Atom atom) noexcept nogil:
    (<Atom*>append(&t.exports, sizeof(Atom)))[0] = atom


cdef inline void end_export(Tree t, int glue) noexcept nogil:
    export_atom(t, negated(t.improvement))
    export_atom(t, Atom(glue, NONE, 0))


cdef inline void export_nogood(Tree t) noexcept nogil:
    cdef Fact fact
    if t.analysis.glue <= SHARED_GLUE and 1 < t.analysis.nogood.size <= SHARED_SIZE:
        for fact in (<Fact*>t.analysis.nogood.items)[:t.analysis.nogood.size]:
            export_atom(t, negated(fact.atom))
        end_export(t, t.analysis.glue)


cdef inline void export_root(Tree t) noexcept nogil:
    """What has come to hold at the root since the last call, as clauses of one atom."""
    cdef Change* change
    cdef int position, end = t.s.root if t.frames.size else t.s.trail_size
    for position in range(t.exported_until, end):
        change = &t.s.trail[position]
        if change.relation != SEVERAL:
            export_atom(t, Atom(change.value, change.var, change.relation))
            end_export(t, 1)
    t.exported_until = end


cdef inline void export_learned(Tree t) noexcept nogil:
    cdef int place, literal, size
    for place in ints(&t.s.clauses.learned)[:t.s.clauses.learned.size]:
        size = clause_at(t.s, place).size
        if size <= KEPT_SIZE:
            for literal in ints(&t.s.clauses.store)[place + HEADER:place + HEADER + size]:
                export_atom(t, t.s.clauses.atoms[literal])
            end_export(t, clause_at(t.s, place).glue)


cdef inline int add_forgettable(Tree t, Atom* atoms, int count, int glue) except -1:
    """At the root, add a clause that is implied."""
    cdef int place = t.s.clauses.store.size
    t.store.add_clause(atoms, count)
    if t.s.clauses.store.size > place:
        adopt(&t.analysis, t.s, place, glue)
    return 0


cdef inline int import_clauses(Tree t, Atom* atoms, int count, int variable_count) except -1:
    """At the root. Only the kernel variables below `variable_count` mean the same to both."""
    cdef int index, var, start = 0
    cdef bint is_usable = True
    for index in range(count):
        var = atoms[index].var
        if var != NONE:
            is_usable = is_usable and var < variable_count and not t.s.variables[var].is_absorbed
            continue
        if is_usable and not t.store.is_failed:
            add_forgettable(t, atoms + start, index - start, <int>atoms[index].value)
        start, is_usable = index + 1, True
    return 0
