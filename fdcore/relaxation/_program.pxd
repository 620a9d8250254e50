"""The linear program of a store: which columns and rows are in the simplex, and its solution.

The simplex holds floats, and only ever proposes. Each of its rows is also an exact row of the
matrix, so that `_proofs.pxd` can redo in integers whatever it claims.
"""

from libc.math cimport fabs, floor

from fdcore._domains cimport holds, is_false, negated
from fdcore.kernel._base cimport i64, i128, wide_floor_div
from fdcore.kernel._state cimport GE, LE, NONE, Atom, State, Variable
from fdcore.kernel._views cimport max_of
from fdcore.relaxation._matrix cimport WHOLE, Column
from fdcore.relaxation._records cimport Basis, Bounds, Program
from fdcore.relaxation.simplex._simplex cimport Outcome


cdef extern from *:
    const double INTEGRALITY "1e-6"  # A value this near to an integer counts as one.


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
