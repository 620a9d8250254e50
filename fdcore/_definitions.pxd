"""Booleans that only stand for an atom such as `x <= 5`, and so need no kernel variable yet."""

from fdcore._base cimport i64
from fdcore._domains cimport holds, is_false, negated
from fdcore._postings cimport open_posting, posting_at
from fdcore._space cimport DEFINED, KERNEL, Space
from fdcore._state cimport EQ, GE, LE, NONE, ZERO, Atom, View
from fdcore._views cimport at_least, at_most, equal_to, other_than


cdef inline bint define(Space space, int literal, int variable, int relation, i64 value) except -1:
    """Make the flat literal stand for `variable relation value`, if nothing has used it yet."""
    cdef int boolean = max(literal, ~literal)
    space.resolve(variable)  # First, in case the two are the same.
    if boolean >= KERNEL or space.member(boolean).var != NONE or space.posting == NONE:
        return False
    if space.lower[boolean] != 0 or space.upper[boolean] != 1:
        return False
    cdef Atom atom = Atom(value, variable, relation)
    if literal < 0:
        atom = negated(atom)
    space.bind(boolean, DEFINED, 1, 0)
    space.definitions[boolean] = (
        variable, atom.relation, atom.value, posting_at(space, space.posting).index
    )
    return True


cdef inline Atom definition(Space space, int variable) except *:
    cdef int relation
    cdef i64 value
    subject, relation, value, _ = space.definitions[variable]
    cdef View x = space.view(subject)
    if relation == GE or relation == LE:
        return at_least(x, value) if relation == GE else at_most(x, value)
    return equal_to(x, value) if relation == EQ else other_than(x, value)


cdef inline int materialise(Space space, int variable) except -1:
    """Give a DEFINED Boolean a variable, as a posting of the constraint that defined it."""
    cdef int outer = space.posting
    open_posting(space, space.definitions[variable][3])
    cdef Atom atom = definition(space, variable)
    cdef Atom clause[2]
    if holds(space.s, atom) or is_false(space.s, atom):
        space.bind(variable, ZERO, 1, holds(space.s, atom))
    else:
        space.bind(variable, space.new_root(0, 1), 1, 0)
        clause[0], clause[1] = space.literal(variable), negated(atom)
        space.add_clause(clause, 2)
        clause[0], clause[1] = space.literal(~variable), atom
        space.add_clause(clause, 2)
    space.posting = outer
    return 0
