"""The data of a linear program. `_program.pxd` has what is done with it."""

from fdcore.kernel._base cimport Vec, i64, i128, u64
from fdcore.kernel._state cimport State, View
from fdcore.relaxation._matrix cimport Matrix
from fdcore.relaxation.simplex._state cimport Simplex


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


cdef inline int best_first(const void* a, const void* b) noexcept nogil:
    """For sorting what is Ranked."""
    cdef Ranked x = (<Ranked*>a)[0], y = (<Ranked*>b)[0]
    return x.index - y.index if x.score == y.score else 1 if x.score < y.score else -1
