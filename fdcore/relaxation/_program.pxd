"""The linear program of a store: which columns and rows are in the simplex, and its solution.

The simplex holds floats, and only ever proposes. Each of its rows is also an exact row of the
matrix, so that `_proofs.pxd` can redo in integers whatever it claims.
"""

from libc.math cimport fabs, floor

from fdcore._domains cimport holds, is_false, negated
from fdcore.kernel._base cimport Vec, i64, i128, u64, wide_floor_div
from fdcore.kernel._state cimport GE, LE, NONE, Atom, State, Variable, View
from fdcore.kernel._views cimport max_of
from fdcore.relaxation._matrix cimport WHOLE, Column, Matrix
from fdcore.relaxation.simplex._simplex cimport Outcome
from fdcore.relaxation.simplex._state cimport Simplex


cdef extern from *:
    const double INTEGRALITY "1e-6"  # A value this near to an integer counts as one.


cdef struct Bounds:
    i64 low
    i64 high


cdef struct Ranked:
    double score
    int index


cdef struct Basis:  # Its `size` placements follow it. They name rows as the matrix does.
    i64 numbering
    i64 work  # Of the simplex, when it was taken.
    i64 size


cdef struct Program:
    State* s
    Matrix* m
    Simplex* lp

    View cost  # In the store, to be minimised. It is cost_offset + cost_step * (costs · columns).
    View cost_form
    bint has_cost
    i64* costs  # By column.
    i128 cost_step
    i128 cost_offset
    double cost_reach

    Vec live  # int: by column of the simplex, that of the matrix.
    int* places  # By column: the reverse of `live`, or NONE.
    Bounds* bounds  # By column: as the simplex has them.
    Vec dormant  # int: places in the simplex. See `_working_set.pxd`.
    char* is_dormant  # By place.
    Vec active  # int: by row of the simplex, that of the matrix.

    i64 numbering  # Changes when the rows of the matrix or the columns of the simplex move.
    Vec placements  # Placement: scratch.
    i64 scan_cost  # The work of the last look for violated rows,
    i64 next_scan  # and the work of the simplex at which another is worth it.
    Vec offers  # Ranked: the violated rows of that look.
    double* dense  # By column: scratch, and zero between uses.
    Vec row_columns  # int: scratch.
    Vec row_values  # double: scratch.

    i64 charged  # The work of the simplex that has been added to the store's.
    i64 retired_pivots  # Of earlier simplexes.
    i64 cuts
    double noise
    u64 noise_seed


cdef void open_program(Program* p) noexcept nogil  # Needs `s`, `m` and the cost's two views.
cdef void free_program(Program* p) noexcept nogil
# State all rows anew within the bounds at the root, and begin a simplex without the fixed columns.
cdef void reload(Program* p) noexcept nogil
cdef int take_root(Program* p) noexcept nogil  # Today's bounds will last. Counts the open columns.
cdef void follow_store(Program* p) noexcept nogil  # Give the simplex today's bounds.
cdef bint is_stale(Program* p) noexcept nogil  # Whether the store has excluded the solution.

# Solve, and bring in violated rows: all of them if `is_thorough`, else as the work allows.
cdef Outcome optimise(Program* p, double cutoff, i64 work, bint is_thorough) noexcept nogil
cdef int add_violated_rows(Program* p) noexcept nogil
cdef void age_rows(Program* p, int patience) noexcept nogil  # Long slack rows leave the simplex.
cdef Basis* take_basis(Program* p) noexcept nogil  # The caller frees it.
cdef void return_to_basis(Program* p, Basis* basis) noexcept nogil  # If that may save work.
cdef void complete_values(Program* p) noexcept nogil  # Of the defined columns too.


cdef inline Bounds store_bounds(State* s, Column* column) noexcept nogil:
    cdef Variable* x
    if column.source.var == NONE:
        return Bounds(column.low, column.high)
    if column.source.relation != WHOLE:
        return Bounds(holds(s, column.source), not is_false(s, column.source))
    x = &s.variables[column.source.var]
    return Bounds(x.low - column.source.value, x.high - column.source.value)


cdef inline i64 column_value(Atom source, i64 value) noexcept nogil:
    """When its variable has this value."""
    if source.relation == WHOLE:
        return value - source.value
    return value >= source.value if source.relation == GE else value == source.value


cdef inline Atom column_at_least(Column* column, i64 value) noexcept nogil:
    """For a column that the store knows, and a value above its minimum and within its maximum."""
    if column.source.relation != WHOLE:
        return column.source
    return Atom(column.source.value + value, column.source.var, GE)


cdef inline Atom column_at_most(Column* column, i64 value) noexcept nogil:
    if column.source.relation != WHOLE:
        return negated(column.source)
    return Atom(column.source.value + value, column.source.var, LE)


cdef inline double fraction(double value) noexcept nogil:
    """Its distance from the nearest integer."""
    return fabs(value - floor(value + 0.5))


cdef inline i128 most_steps(Program* p) noexcept nogil:
    """The greatest value of costs · columns that the store allows."""
    return wide_floor_div(max_of(p.s, p.cost) - p.cost_offset, p.cost_step)


cdef inline void charge(Program* p) noexcept nogil:
    """Add to the store's work what the simplex and the matrix have done."""
    p.s.work += p.lp.work - p.charged + p.m.work
    p.charged, p.m.work = p.lp.work, 0


cdef inline int best_first(const void* a, const void* b) noexcept nogil:
    """For sorting what is Ranked."""
    cdef Ranked x = (<Ranked*>a)[0], y = (<Ranked*>b)[0]
    return x.index - y.index if x.score == y.score else 1 if x.score < y.score else -1
