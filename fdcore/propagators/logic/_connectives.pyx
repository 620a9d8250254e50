"""Constraints that are posted as clauses over atoms."""

from libc.stdlib cimport free

from fdcore._domains cimport negated
from fdcore.kernel._base cimport LIMIT, Vec, append, count_bits
from fdcore.kernel._definitions cimport define
from fdcore.kernel._state cimport EQ, Atom, View
from fdcore.kernel._store cimport KernelStore
from fdcore.kernel._views cimport at_least, at_most, equal_to, max_of, min_of, other_than


cdef enum:
    LISTED_VALUES = 256  # Up to here, a set or its gaps are spelt out value by value.
    SHORT_CLAUSE = 16
    XOR_WIDTH = 4  # A longer parity is chained through new Booleans.


cdef class Builder:
    """Collects the atoms of one clause after another."""

    cdef KernelStore store
    cdef Vec atoms

    def __cinit__(self, KernelStore store):
        self.store = store

    def __dealloc__(self):
        free(self.atoms.items)

    cdef Builder add(self, Atom atom):
        (<Atom*>append(&self.atoms, sizeof(Atom)))[0] = atom
        return self

    cdef int post(self) except -1:
        self.store.add_clause(<Atom*>self.atoms.items, self.atoms.size)
        self.atoms.size = 0
        return 0


def post_clause(KernelStore store, literals):
    cdef Atom[SHORT_CLAUSE] atoms
    cdef int count = 0
    if len(literals) <= SHORT_CLAUSE:
        for literal in literals:
            atoms[count] = store.literal(literal)
            count += 1
        store.add_clause(atoms, count)
        return
    cdef Builder clause = Builder(store)
    for literal in literals:
        clause.add(store.literal(literal))
    clause.post()


def post_and(KernelStore store, literals, int result):
    cdef Builder pair = Builder(store), converse = Builder(store)
    cdef Atom atom, whole = store.literal(result)
    for literal in literals:
        atom = store.literal(literal)
        pair.add(negated(whole)).add(atom).post()
        converse.add(negated(atom))
    converse.add(whole).post()


def post_xor(KernelStore store, literals):
    cdef Builder clause = Builder(store)
    cdef int signs, index
    cdef Atom atom
    literals = list(literals)
    while len(literals) > XOR_WIDTH:
        parity = store.new_variable(0, 1)
        post_xor(store, [~parity, *[literals.pop() for _ in range(XOR_WIDTH - 1)]])
        literals.append(parity)
    for signs in range(1 << len(literals)):
        if not count_bits(signs) & 1:
            for index, literal in enumerate(literals):
                atom = store.literal(literal)
                clause.add(negated(atom) if signs >> index & 1 else atom)
            clause.post()


cdef list complement(ranges):
    gaps, start = [], -LIMIT
    for low, high in (*ranges, (LIMIT + 1, LIMIT + 1)):
        if start < low and start <= LIMIT:
            gaps.append((start, min(low - 1, LIMIT)))
        start = max(start, high + 1)
    return gaps


def post_member(KernelStore store, int variable, ranges, guard):
    if guard is None:
        store.restrict(variable, ranges)
        return
    cdef Builder clause = Builder(store)
    cdef View x = store.view(variable)
    cdef Atom off = negated(store.literal(guard))
    least, most = min_of(store.s, x), max_of(store.s, x)
    ranges = [(max(a, least), min(b, most)) for a, b in ranges if a <= most and b >= least]
    if not ranges:
        clause.add(off).post()
        return
    clause.add(off).add(at_least(x, ranges[0][0])).post()
    clause.add(off).add(at_most(x, ranges[len(ranges) - 1][1])).post()
    size = sum([high - low + 1 for low, high in ranges])
    missing = ranges[len(ranges) - 1][1] - ranges[0][0] + 1 - size
    for (_, before), (after, _) in zip(ranges, ranges[1:], strict=False):
        if missing <= LISTED_VALUES:
            for value in range(before + 1, after):
                clause.add(off).add(other_than(x, value)).post()
        else:
            clause.add(off).add(at_most(x, before)).add(at_least(x, after)).post()
    if size <= LISTED_VALUES and missing:  # Holes in x can then switch the guard off.
        for low, high in ranges:
            for value in range(low, high + 1):
                clause.add(equal_to(x, value))
        clause.add(off).post()


def post_member_reif(KernelStore store, int variable, ranges, int literal):
    if len(ranges) == 1 and -LIMIT <= ranges[0][0] == ranges[0][1] <= LIMIT:
        if define(store, literal, variable, EQ, ranges[0][0]):
            return
    post_member(store, variable, ranges, literal)
    post_member(store, variable, complement(ranges), ~literal)


def post_forbidden(KernelStore store, variables, rows):
    cdef Builder clause = Builder(store)
    cdef View* xs = store.views(variables)
    cdef int index
    for row in rows:
        store.spend(16)
        if all([-LIMIT <= value <= LIMIT for value in row]):
            for index, value in enumerate(row):
                clause.add(other_than(xs[index], value))
            clause.post()
