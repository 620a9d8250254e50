"""Value precedence as clauses, which make each pair of neighbouring values domain consistent."""

from fdcore._base cimport LIMIT, i64
from fdcore._domains cimport negated
from fdcore._space cimport Space
from fdcore._state cimport Atom, View
from fdcore._views cimport equal_to


cdef enum:
    LONGEST_PREFIX = 16  # In one clause. A Boolean sums up a longer one.


cdef int post_precedence(Space space, View* xs, int count, i64 early, i64 late) except -1:
    cdef Atom[LONGEST_PREFIX + 1] clause  # It starts with the ways in which `early` came before.
    cdef Atom[2] implication
    cdef int i, k, size = 0
    for i in range(count):
        if size == LONGEST_PREFIX:
            implication[0] = space.literal(space.new_variable(0, 1))
            for k in range(size):
                implication[1] = negated(clause[k])
                space.add_clause(implication, 2)
            clause[size] = negated(implication[0])
            space.add_clause(clause, size + 1)
            clause[0], size = implication[0], 1
        clause[size] = negated(equal_to(xs[i], late))
        space.add_clause(clause, size + 1)
        clause[size] = equal_to(xs[i], early)
        size += 1
    return 0


def post_value_precede(Space space, values, xs):
    cdef View* views = space.views(xs)
    values = [value if -LIMIT <= value <= LIMIT else LIMIT + 1 for value in values]
    for early, late in zip(values, values[1:]):
        post_precedence(space, views, len(xs), early, late)
