"""Factorising a basis: slacks, then singletons, then Markowitz's rule, and a dense remainder."""

from fdcore.kernel._base cimport Vec, i64
from fdcore.relaxation.simplex._factor cimport Factor
from fdcore.relaxation.simplex._sparse cimport Lines


cdef struct Link:
    int previous  # ~count for the first of its list.
    int next  # Or -1.


cdef struct Buckets:  # The lines that are left, in a list for each count of entries.
    int* first
    Link* links


cdef struct Elimination:  # Working memory. A candidate is one of the columns offered.
    int capacity
    i64 serial
    int pivot_count
    int* pivoted  # By row: its variable, or UNPIVOTED. This is the result.
    int* candidates  # The column of each.
    int candidate_count
    Lines columns  # By candidate. The front is yet to be eliminated, and the rest belongs to U.
    Lines rows  # The candidates in each row. The values are not kept.
    int* column_counts  # Of the entries that are left, or -1 once it is pivoted or rejected.
    int* row_counts
    int* stack
    Buckets column_buckets
    Buckets row_buckets
    double* largest  # By candidate: the greatest size in its front, or 0 if not known.
    double* multipliers  # By row: the current column of L.
    int* met_in  # By row: the last candidate in which its entry was updated.
    Vec dense  # double: the remainder, by columns.


cdef enum:
    UNPIVOTED = 0x7fffffff


cdef void free_elimination(Elimination* e) noexcept nogil
# Factorise a basis made from any number of variables. Those that depend on the others are left
# out, and slacks fill the gaps. The slack ~i has the column -e(i). `e.pivoted` has the choice.
cdef void factorise(
    Elimination* e, Factor* f, Lines* matrix, int row_count, int* variables, int count
) noexcept nogil
