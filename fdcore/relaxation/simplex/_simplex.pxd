"""Minimise cost·x, where lower <= x <= upper, and each row's activity lies between its sides.

Columns have finite bounds. One side of a row may be ±HUGE_VAL. Columns and rows are numbered
from 0 as they are added. A *variable* is a column j, or ~i for the activity of row i.

Anything may change between two solves, and the next one starts from the last basis. A change
that is undone before then costs nothing, and nor does a fixed column. Every number given or
returned is unscaled, and every number returned is approximate.
"""

from fdcore.kernel._base cimport i64, u64
from fdcore.relaxation.simplex._state cimport Multipliers, Simplex, Snapshot


cdef enum Outcome:
    OPTIMAL
    INFEASIBLE  # `dual_ray` shows why.
    CUT_OFF  # `duals` show that the optimum, if there is one, exceeds the cutoff.
    STOPPED  # At a limit. `duals` still give a bound, and another solve goes on from here.
    TROUBLED  # Rounding errors prevent progress. `duals` give some bound. Do not simply retry.


cdef enum Status:
    BASIC
    AT_LOWER  # A fixed variable that is not basic has either of these two.
    AT_UPPER


cdef struct Placement:
    int variable
    float weight  # Of a basic variable. Below 0: a tight row, or a column at its upper bound.


cdef Simplex* new_simplex() noexcept nogil
cdef void free_simplex(Simplex* lp) noexcept nogil

# The program. No index may occur twice in one call. The two that add return the new number.
cdef int add_column(
    Simplex* lp, double cost, double lower, double upper, int size, int* rows, double* values
) noexcept nogil
cdef int add_row(
    Simplex* lp, double lower, double upper, int size, int* columns, double* values
) noexcept nogil
# The other rows keep their order, and close up. It is cheapest to delete basic rows.
cdef void delete_rows(Simplex* lp, char* is_deleted) noexcept nogil
cdef void set_bounds(Simplex* lp, int variable, double lower, double upper) noexcept nogil
cdef void set_cost(Simplex* lp, int column, double cost) noexcept nogil

# HUGE_VAL is no cutoff. The limits are for this call. `lp.pivots` and `lp.work`, in units of
# about 10 ns, count all calls; `lp.column_count` and `lp.row_count` may be read too.
cdef Outcome solve(Simplex* lp, double cutoff, i64 pivot_limit, i64 work_limit) noexcept nogil

# The results, from a solve until the next change. Unless OPTIMAL, values may break their bounds.
cdef double objective(Simplex* lp) noexcept nogil  # A lower bound, however the solve ended.
cdef double value(Simplex* lp, int variable) noexcept nogil
cdef Status status(Simplex* lp, int variable) noexcept nogil
cdef double reduced_cost(Simplex* lp, int variable) noexcept nogil  # Of ~i, the dual of row i.
cdef int basic_variable(Simplex* lp, int position) noexcept nogil  # One for each row.
# About the squared norm of a basic variable's `inverse_row`, as scaled. Less makes a better cut.
cdef double edge_weight(Simplex* lp, int variable) noexcept nogil

# These three give multipliers y of the rows A, without the zeros, in one buffer that lp owns.
# In the first two, y[i] > 0 takes the lower side of row i, and y[i] < 0 the upper: never an
# infinite one. So y·A·x >= y·sides.
cdef Multipliers* duals(Simplex* lp) noexcept nogil  # The reduced costs are cost - y·A.
cdef Multipliers* dual_ray(Simplex* lp) noexcept nogil  # Within the bounds, y·A·x < y·sides.
cdef double ray_coefficient(Simplex* lp, int column) noexcept nogil  # Scaled: its sign in y·A.
# For a basic variable: y·A·x - y·activities, which is 0, has the coefficient 1 for that variable
# and 0 for all other basic ones.
cdef Multipliers* inverse_row(Simplex* lp, int variable) noexcept nogil

# For a trial: save after a solve, change bounds, solve with a limit, put the bounds back, and
# restore. The results are then as they were saved, with no solve. A snapshot may be restored many
# times, or saved over. Once rows, columns or costs have changed, restoring it does nothing.
cdef Snapshot* new_snapshot() noexcept nogil
cdef void free_snapshot(Snapshot* snapshot) noexcept nogil
cdef void save_basis(Simplex* lp, Snapshot* snapshot) noexcept nogil
cdef void restore_basis(Simplex* lp, Snapshot* snapshot) noexcept nogil

# A basis in little memory, which outlives changes of the rows. Those that it does not name become
# basic, and such columns go to their lower bounds. Describing needs room for every variable.
cdef int describe_basis(Simplex* lp, Placement* placements) noexcept nogil
cdef void set_basis(Simplex* lp, Placement* placements, int count) noexcept nogil

# For tests. From now on each number returned is off by up to this share of 1 + its size, and
# about this share of the solves report a wrong outcome. Multipliers may then take infinite sides.
cdef void set_noise(Simplex* lp, double share, u64 seed) noexcept nogil
