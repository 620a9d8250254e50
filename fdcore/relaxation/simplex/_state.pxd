"""The memory of one simplex.

The program is A·x - s = 0, with a slack s for each row, which is the row's activity. Arrays by
variable point at column 0, and hold the slack of row i before it, at ~i. All numbers are scaled.
"""

from fdcore.kernel._base cimport Vec, i64, u64
from fdcore.relaxation.simplex._factor cimport Factor
from fdcore.relaxation.simplex._markowitz cimport Elimination
from fdcore.relaxation.simplex._sparse cimport Lines, Vector

cdef extern from *:
    const double PRIMAL_TOLERANCE "1e-7"
    const double DUAL_TOLERANCE "1e-8"


cdef enum:
    NONBASIC = -1


cdef struct Given:  # What the caller has said of a variable.
    double lower
    double upper
    double cost
    double scale  # A power of two. The caller's value is this times ours.


cdef struct Standing:  # Where a variable stands in the current basis.
    double reduced  # Its reduced cost. That of a fixed column is not kept up.
    double value  # Unless basic.
    double shift  # Added to its cost, to break ties or to absorb an error.
    int position  # Or NONBASIC.
    signed char direction  # In which it may move: 1 or -1, or 0 if it is basic or fixed.
    char is_changed  # It is listed in `changed`.


cdef struct Basic:
    double value
    double lower
    double upper
    double weight  # The squared norm of its row of the inverse.


cdef struct Multipliers:
    int size
    int* rows
    double* values


cdef struct Progress:  # The part of the state that belongs to a basis.
    double objective
    double magnitude  # The values have been computed from numbers as large as this.
    double primal_travel  # The length of all steps since then.
    double dual_error  # How far shifts and rounding may have moved the reduced costs.
    int stalls  # Recent pivots that have left the objective as it was.
    bint is_perturbed
    bint has_stand_ins  # A slack may be at a stand-in for an infinite side.


cdef struct Simplex:
    int column_count
    int row_count
    i64 pivots
    i64 work
    i64 steps  # Of about a nanosecond each, not yet counted as work.

    int column_capacity
    int row_capacity
    Given* given  # By variable.
    Standing* standing  # By variable.
    # An entry's link is its offset in the crossing line. The front of a row holds the columns
    # that may move, which are the only ones priced.
    Lines columns
    Lines rows
    i64 entry_count
    i64 scaled_entry_count  # As it was when the scales were chosen.
    double cost_scale  # The caller's objective is this times ours.
    i64 version  # Changes with anything but bounds and the basis.

    int* basis  # By position: the variable.
    Basic* basics  # By position.
    int basis_size  # The row count, unless rows have been deleted since the last solve.
    Factor factor
    Elimination elimination
    i64 rebuild_steps  # What the last factorisation took, with computing all values anew.
    Progress progress
    Vec changed  # int: the variables whose bounds have changed since the last solve.
    bint needs_factor
    bint needs_cost_scale
    bint is_fresh  # Nothing has moved since the last rebuild.

    # Every position whose merit as the leaving one exceeds the threshold is on the short list.
    int* short_list
    char* is_listed
    int short_list_size
    int short_list_limit
    double merit_threshold

    Vector inverse_row
    Vector entering_column
    Vector edge_products  # Of each row of the inverse with the leaving one.
    Vector movement  # The nonbasic variables' change to A·x - s, until the basic ones follow.
    Vector row_sums  # By column: scratch for pricing.
    Vec pivot_row  # Entry: by variable, without those that are basic, or are fixed columns.
    Vec breakpoints  # Of the ratio test.
    Vec flips  # int: the variables that the ratio test has passed.
    double ray_sign  # Times `inverse_row`, when infeasible.

    Multipliers multipliers
    u64 seed
    double noise
    u64 noise_seed


cdef struct Snapshot:
    Simplex* owner  # NULL if it holds nothing.
    i64 version
    Vec standing  # Standing: from the last row's slack to the last column.
    Vec basis  # int.
    Vec basics  # Basic.
    Factor factor
    Progress progress


cdef inline void count_work(Simplex* lp) noexcept nogil:
    lp.steps += lp.factor.steps
    lp.factor.steps = 0
    lp.work += lp.steps // 10
    lp.steps %= 10
