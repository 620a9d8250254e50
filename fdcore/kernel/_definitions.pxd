"""Booleans that only stand for an atom such as `x <= 5`, and so need no kernel variable yet."""

from fdcore._domains cimport negated
from fdcore.kernel._base cimport i64
from fdcore.kernel._postings cimport posting_at
from fdcore.kernel._state cimport NONE, Atom
from fdcore.kernel._store cimport DEFINED, KERNEL, KernelStore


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
        variable, atom.relation, atom.value, posting_at(&store.postings, store.posting).index
    )
    return True
