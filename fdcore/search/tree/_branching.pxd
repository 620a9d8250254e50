"""Variable and value heuristics."""

from fdcore.kernel._base cimport i64, u64
from fdcore.kernel._state cimport Atom, State, View


cdef enum Selection:  # In the order of query.SELECTIONS.
    INPUT_ORDER
    FIRST_FAIL
    ANTI_FIRST_FAIL
    SMALLEST
    LARGEST
    OCCURRENCE
    MOST_CONSTRAINED
    MAX_REGRET
    DOM_W_DEG
    IMPACT
    ANY_VARIABLE


cdef enum Branching:  # In the order of query.BRANCHINGS.
    MIN
    MAX
    MIDDLE
    MEDIAN
    RANDOM
    SPLIT
    REVERSE_SPLIT
    SPLIT_RANDOM
    INTERVAL
    NOT_MIN
    NOT_MAX
    NOT_MEDIAN
    NOT_RANDOM
    GUIDED  # The default: towards the target, or else the minimum.


cdef struct Candidate:
    View view
    i64* table  # For a tabled member of a block: its values, by the value of view.var.
    int rank  # Its place in the phase as given, which breaks ties.


cdef struct Phase:
    Candidate* candidates  # Those that are fixed get swapped to the front.
    int count
    int select
    int branch
    bint is_sticky
    bint is_default  # The solver's own, so it may be overridden by conflicts.
    bint is_projected  # Its variables tell solutions apart.
    void* callback  # For heuristics written in Python.


cdef struct Heuristics:  # Arrays are by kernel variable.
    double* degrees
    double* weights  # The degree, plus the failures that it had a part in.
    float* impacts  # The mean share of the search space that a decision removed. -1 before any.
    i64* targets  # The value to try first, as in the best solution, or INFINITY.
    int window  # A default phase looks at no more unfixed variables than this.
    u64 seed


# Moves `start` past the fixed candidates. NULL if all are.
cdef Candidate* select(Heuristics* h, State* s, Phase* phase, int* start) noexcept nogil
cdef Atom branch(Heuristics* h, State* s, Candidate* candidate, int how) noexcept nogil
cdef void start_weights(Heuristics* h, State* s) noexcept nogil
# Once a decision on `var`, whose changes start at this position, has been propagated.
cdef void measure_impact(Heuristics* h, State* s, int var, int start, bint failed) noexcept nogil
cdef void aim_at_objective(Heuristics* h, State* s, View objective) noexcept nogil
cdef void aim_at_trail(Heuristics* h, State* s, int end) noexcept nogil
cdef void weigh_conflict(Heuristics* h, State* s) noexcept nogil
