"""The basis as a product L·R·U, with solves, and Forrest and Tomlin's update.

A basic variable's position is the row in which it was pivoted, so one index serves for both.
L and U are triangular once their pivots are put in order, and R holds a row operation for each
update. `_markowitz` makes the factors.
"""

from fdcore.kernel._base cimport Vec, i64, u64
from fdcore.relaxation.simplex._sparse cimport Lines, Vector


cdef struct Triangle:
    Lines columns  # Without the diagonal. An entry's link is the rank of its index.
    Lines rows
    int* order  # By rank: the position, or the factor's size where a pivot has moved away.
    int* ranks  # By position.
    int rank_count


cdef struct RowOperation:
    int position
    int end  # Of its entries, which follow those of the one before.


cdef struct Factor:
    int size
    int capacity
    Triangle lower  # Its diagonal is 1.
    Triangle upper
    double* reciprocals  # Of the diagonal of U.
    Vec operations  # RowOperation.
    Vec operation_entries  # Entry.
    i64 serial  # Tells factorisations apart.
    i64 growth  # The entries that updates have added, weighted by how often a solve reads them.
    i64 wear  # The steps that solves have spent on those entries.

    Vec spike  # Entry: the entering column, before the solve with U.
    Vec leaving_row  # Entry: the leaving row of the inverse of U.
    u64* pending  # A bit for each rank that a solve has yet to visit. Zero between solves.
    i64 steps  # Of about a nanosecond each. The owner collects them.


cdef inline int update_limit(int size) noexcept nogil:
    return min(150 + size // 8, 2000)


cdef void resize_factor(Factor* f, int capacity) noexcept nogil  # Its contents are lost.
cdef void free_factor(Factor* f) noexcept nogil
cdef void copy_factor(Factor* target, Factor* source) noexcept nogil
cdef void finish_triangle(Factor* f, Triangle* triangle) noexcept nogil  # From columns and order.

# In place: B·x = vector, and x·B = vector. An update needs one of each with `for_update`,
# of the entering column and of the leaving position's unit vector.
cdef void solve_column(Factor* f, Vector* vector, bint for_update) noexcept nogil
cdef void solve_row(Factor* f, Vector* vector, bint for_update) noexcept nogil
cdef void update_factor(Factor* f, int position, double pivot) noexcept nogil
