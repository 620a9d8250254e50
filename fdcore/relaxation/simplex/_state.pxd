"""The memory of one simplex."""

from fdcore.kernel._base cimport i64


cdef struct Multipliers:
    int size
    int* rows
    double* values


cdef struct Simplex:
    int column_count
    int row_count
    i64 pivots
    i64 work


cdef struct Snapshot:
    i64 version
