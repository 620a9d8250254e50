"""A flat problem while it is being rewritten: its domains, and its linear rows in C arrays."""

cimport cython

from fdcore.kernel._arena cimport Arena
from fdcore.kernel._base cimport Vec, i64, i128, u64


cdef enum Relation:
    AT_MOST
    EQUAL
    UNEQUAL


cdef enum Form:  # How a row is written in a flat problem.
    LINEAR
    REIFIED  # Its literal is true exactly when it holds. In other forms the literal is a guard.
    CLAUSE
    VIEW  # Never rewritten or dropped.


cdef enum:
    NO_LITERAL = 0x7FFFFFFF
    LARGEST_BUDGET = 5000000


cdef struct Term:
    i64 coefficient  # Not 0.
    int variable


cdef struct Row:  # Its variables are distinct and in order. No sum of its terms passes 2^120.
    i128 bound
    Term* terms
    int size
    int literal
    int origin  # The flat constraint that it came from, or -1.
    char relation
    char form
    char is_rewritten
    char is_dropped


@cython.final
cdef class Draft:
    cdef Arena arena
    cdef readonly int variable_count
    cdef i64* lower
    cdef i64* upper
    cdef char* has_holes
    cdef Vec row_list  # Row. They move when one is added.
    cdef readonly i64 term_count, work
    cdef i64 next_check
    cdef bint is_narrowed  # Since the latest round of simplifying began.
    cdef object deadline, must_stop
    cdef object constraints  # Of the problem as it came.
    cdef list kept  # The indexes of those that are not rows.
    cdef dict excluded  # By variable, values that `ranges` has yet to lose.
    cdef readonly dict ranges  # For variables with holes. They may reach beyond the bounds.
    cdef readonly list others  # The constraints that are not rows, old and new.
    cdef readonly dict counts  # By name, how often each reduction was made.

    cdef int spend(self, i64 work) except -1  # Raises at the deadline, and on Ctrl-C.
    cdef int count(self, str reduction) except -1
    cpdef bint narrow(self, int variable, i64 low, i64 high) except -1  # Whether it changed.
    cdef Row* add_row(self, int size, int relation, i128 bound) noexcept  # Fill in its terms.
    cdef bint load(self, tuple constraint, int origin) except -1
    cdef int fix_literal(self, int literal) except -1
    cdef int simplify_row(self, Row* row) except -1
    cdef int conclude(self, Row* row, bint holds) except -1
    cdef int absorb_unary(self, Row* row) except -1
    cdef tuple constraint_of(self, Row* row)


cdef class Pass:  # Its scratch memory is zeroed, and lasts as long as it does.
    cdef Draft draft
    cdef Arena arena

    cdef void* scratch(self, size_t count, size_t item_size) noexcept


cdef inline i64 allowance(Draft draft, i64 base, i64 per_item, i64 items) noexcept:
    """The work at which a pass that could take more than linear time has to stop."""
    return draft.work + min(base + per_item * items, <i64>LARGEST_BUDGET)


cdef inline Row* row_at(Draft draft, int index) noexcept:
    return <Row*>draft.row_list.items + index


cdef inline bint is_fixed(Draft draft, int variable) noexcept:
    return draft.lower[variable] == draft.upper[variable]


cdef inline bint is_boolean(Draft draft, int variable) noexcept:
    return draft.lower[variable] == 0 and draft.upper[variable] == 1


cdef inline bint is_plain(Row* row) noexcept:
    """Whether it is still there, and holds under no condition."""
    return not row.is_dropped and row.literal == NO_LITERAL


cdef inline int variable_of(int literal) noexcept:
    return ~literal if literal < 0 else literal


cdef inline i128 highest(Draft draft, i128 coefficient, int variable) noexcept:
    return coefficient * (draft.upper[variable] if coefficient > 0 else draft.lower[variable])


cdef inline i128 greatest_sum(Draft draft, Row* row, int sign) noexcept:
    """Of the terms times the sign."""
    cdef i128 total = 0
    cdef Term term
    for term in row.terms[:row.size]:
        total += highest(draft, sign * term.coefficient, term.variable)
    return total


cdef inline bint is_at_most_one(Draft draft, Row* row) noexcept:
    """Whether at most one holds of its literals: x for a term x, and ~x for a term -x."""
    cdef Term term
    cdef int negated = 0
    if not is_plain(row) or row.relation == UNEQUAL or row.size < 2:
        return False
    for term in row.terms[:row.size]:
        if not -1 <= term.coefficient <= 1 or not is_boolean(draft, term.variable):
            return False
        negated += term.coefficient < 0
    return row.bound == 1 - negated


cdef inline bint compares_two(Row* row) noexcept:
    """Whether it is x == y or x != y."""
    return (
        row.size == 2 and row.relation != AT_MOST and row.bound == 0
        and row.terms[0].coefficient == -row.terms[1].coefficient
    )


cdef inline u64 mixed(u64 first, u64 second) noexcept:
    """A hash of the pair. Sums of these hash multisets."""
    cdef u64 word = (first + 0x632BE59BD9B4E019ULL) * 0x9E3779B97F4A7C15ULL
    word = (word ^ word >> 32 ^ second) * 0xBF58476D1CE4E5B9ULL
    word = (word ^ word >> 29) * 0x94D049BB133111EBULL
    return word ^ word >> 32


cdef inline size_t slots_for(size_t count) noexcept:
    """The size of an open hash table: a power of two that leaves it half empty."""
    cdef size_t size = 4
    while size < 2 * count:
        size *= 2
    return size
