"""Booleans that only stand for an atom such as `x <= 5`, and so need no kernel variable yet."""

from fdcore._domains cimport holds, is_false, negated
from fdcore.kernel._base cimport i64
from fdcore.kernel._postings cimport open_posting, posting_at
from fdcore.kernel._state cimport EQ, GE, LE, NONE, ZERO, Atom, View
from fdcore.kernel._store cimport DEFINED, KERNEL, KernelStore
from fdcore.kernel._views cimport at_least, at_most, equal_to, other_than


cdef inline bint define(
    KernelStore store, int literal, int variable, int relation, i64 value
) except -1:
    """Make the flat literal stand for `variable relation value`, if nothing has used it yet."""
    cdef int boolean = max(literal, ~literal)
    store.resolve(variable)  # First, in case the two are the same.
    if boolean >= KERNEL or store.member(boolean).var != NONE or store.posting == NONE:
        return False
    if store.lower[boolean] != 0 or store.upper[boolean] != 1:
        return False
    cdef Atom atom = Atom(value, variable, relation)
    if literal < 0:
        atom = negated(atom)
    store.bind(boolean, DEFINED, 1, 0)
    store.definitions[boolean] = (
        variable, atom.relation, atom.value, posting_at(store, store.posting).index
    )
    return True


cdef inline Atom definition(KernelStore store, int variable) except *:
    cdef int relation
    cdef i64 value
    subject, relation, value, _ = store.definitions[variable]
    cdef View x = store.view(subject)
    if relation == GE or relation == LE:
        return at_least(x, value) if relation == GE else at_most(x, value)
    return equal_to(x, value) if relation == EQ else other_than(x, value)


cdef inline int materialise(KernelStore store, int variable) except -1:
    """Give a DEFINED Boolean a variable, as a posting of the constraint that defined it."""
    cdef int outer = store.posting
    open_posting(store, store.definitions[variable][3])
    cdef Atom atom = definition(store, variable)
    cdef Atom clause[2]
    if holds(store.s, atom) or is_false(store.s, atom):
        store.bind(variable, ZERO, 1, holds(store.s, atom))
    else:
        store.bind(variable, store.new_root(0, 1), 1, 0)
        clause[0], clause[1] = store.literal(variable), negated(atom)
        store.add_clause(clause, 2)
        clause[0], clause[1] = store.literal(~variable), atom
        store.add_clause(clause, 2)
    store.posting = outer
    return 0
