"""Value precedence as clauses, which make each pair of neighbouring values domain consistent."""

from fdcore._domains cimport negated
from fdcore.kernel._base cimport LIMIT, i64
from fdcore.kernel._state cimport Atom, View
from fdcore.kernel._store cimport KernelStore
from fdcore.kernel._views cimport equal_to


cdef enum:
    LONGEST_PREFIX = 16  # In one clause. A Boolean sums up a longer one.


cdef int post_precedence(KernelStore store, View* xs, int count, i64 early, i64 late) except -1:
    cdef Atom[LONGEST_PREFIX + 1] clause  # It starts with the ways in which `early` came before.
    cdef Atom[2] implication
    cdef int i, k, size = 0
    for i in range(count):
        if size == LONGEST_PREFIX:
            implication[0] = store.literal(store.new_variable(0, 1))
            for k in range(size):
                implication[1] = negated(clause[k])
                store.add_clause(implication, 2)
            clause[size] = negated(implication[0])
            store.add_clause(clause, size + 1)
            clause[0], size = implication[0], 1
        clause[size] = negated(equal_to(xs[i], late))
        store.add_clause(clause, size + 1)
        clause[size] = equal_to(xs[i], early)
        size += 1
    return 0


def post_value_precede(KernelStore store, values, xs):
    cdef View* views = store.views(xs)
    values = [value if -LIMIT <= value <= LIMIT else LIMIT + 1 for value in values]
    for early, late in zip(values, values[1:]):
        post_precedence(store, views, len(xs), early, late)
