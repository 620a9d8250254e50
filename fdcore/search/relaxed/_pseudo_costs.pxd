"""Which fractional column to branch on: reliability branching (Achterberg, Koch and Martin, 2005).

A column's pseudo-cost is the mean gain of the bound for each unit that a branch has moved it.
Until it has a few samples, a few pivots on each side stand in for it. All of this only advises.
"""

from libc.math cimport HUGE_VAL, ceil, fabs, floor
from libc.stdlib cimport qsort

from fdcore.kernel._base cimport i64, ints
from fdcore.kernel._state cimport NONE
from fdcore.relaxation._matrix cimport Column, column_at
from fdcore.relaxation._program cimport INTEGRALITY, charge, fraction, most_steps, store_bounds
from fdcore.relaxation._records cimport Bounds, Program, Ranked, best_first
from fdcore.relaxation.simplex._simplex cimport (
    CUT_OFF, INFEASIBLE, Outcome, objective, restore_basis, save_basis, set_bounds, solve,
)
from fdcore.relaxation.simplex._state cimport Snapshot


cdef enum:
    RELIABLE = 2  # Samples on each side.
    LOOKAHEAD = 8  # Trials in a row that may fail to beat the best.
    PIVOTS_PER_TRIAL = 15
    NARROW = 8  # Wider columns often stand for real amounts, and are branched on last.


cdef struct Samples:
    double total[2]  # Down, and up.
    double count[2]


cdef struct PseudoCosts:
    Samples* samples  # By column.
    Samples overall
    Ranked* candidates  # The fractional columns.
    int count
    Snapshot* snapshot
    i64 trial_work


cdef struct Choice:
    int column
    bint goes_up  # First.
    double gains[2]  # As far as trials have shown them.


cdef inline void add_sample(PseudoCosts* costs, int column, int up, double gain) noexcept nogil:
    gain = gain if gain > 0 else 0
    costs.samples[column].total[up] += gain
    costs.samples[column].count[up] += 1
    costs.overall.total[up] += gain
    costs.overall.count[up] += 1


cdef inline double expected_gain(
    PseudoCosts* costs, int column, int up, double value
) noexcept nogil:
    cdef Samples* samples = costs.samples + column
    if not samples.count[up]:
        samples = &costs.overall
    cdef double distance = ceil(value) - value if up else value - floor(value)
    return distance * (samples.total[up] / samples.count[up] if samples.count[up] else 1)


cdef inline double merit(double down, double up) noexcept nogil:
    return max(down, 1e-6) * max(up, 1e-6)


cdef inline void list_fractions(PseudoCosts* costs, Program* p) noexcept nogil:
    """Those on which the store can branch."""
    cdef Column* column
    cdef Bounds bounds
    cdef int index
    cdef bint is_narrow, has_narrow = False
    cdef double value
    costs.count = 0
    for index in ints(&p.live)[:p.live.size]:
        value = p.m.values[index]
        if value == p.bounds[index].low or fraction(value) <= INTEGRALITY:
            continue
        column = column_at(p.m, index)
        bounds = store_bounds(p.s, column)
        if column.source.var == NONE or not bounds.low <= <i64>floor(value) < bounds.high:
            continue
        is_narrow = <double>column.high - column.low <= NARROW
        if is_narrow and not has_narrow:
            has_narrow, costs.count = True, 0
        if is_narrow == has_narrow:
            costs.candidates[costs.count] = Ranked(0, index)
            costs.count += 1
    p.s.work += 2 + p.live.size // 6 + 2 * costs.count


cdef inline double trial(
    PseudoCosts* costs, Program* p, int column, int up, double start, i64 work
) noexcept nogil:
    """The gain in cost, or HUGE_VAL if that side seems closed."""
    cdef double value = p.m.values[column], cutoff = HUGE_VAL
    cdef Bounds bounds = p.bounds[column]
    cdef int place = p.places[column]
    if p.has_cost:
        cutoff = <double>most_steps(p) + 1e-4
    set_bounds(p.lp, place, ceil(value) if up else bounds.low, bounds.high if up else floor(value))
    cdef Outcome outcome = solve(p.lp, cutoff, PIVOTS_PER_TRIAL, work)
    cdef double gain = (objective(p.lp) - start) * <double>p.cost_step
    set_bounds(p.lp, place, bounds.low, bounds.high)
    restore_basis(p.lp, costs.snapshot)
    if outcome != INFEASIBLE:
        add_sample(costs, column, up, gain / fabs((ceil(value) if up else floor(value)) - value))
    return HUGE_VAL if outcome == INFEASIBLE or outcome == CUT_OFF else gain


cdef inline Choice choose_reliably(PseudoCosts* costs, Program* p, i64 work) noexcept nogil:
    """Trials may take about this much work."""
    cdef Ranked* candidates = costs.candidates
    cdef Choice best, tried
    cdef Samples* samples
    cdef double value, score, start = objective(p.lp), best_score = -1
    cdef int k, misses = 0
    cdef bint is_saved = False
    cdef i64 first_work = p.lp.work
    for k in range(costs.count):
        value = p.m.values[candidates[k].index]
        candidates[k].score = merit(
            expected_gain(costs, candidates[k].index, 0, value),
            expected_gain(costs, candidates[k].index, 1, value),
        ) * (1 + 1e-3 * fraction(value))
    qsort(candidates, costs.count, sizeof(Ranked), best_first)
    best.column = candidates[0].index
    best.gains[0] = best.gains[1] = 0
    for k in range(costs.count):
        tried.column, score = candidates[k].index, candidates[k].score
        tried.gains[0] = tried.gains[1] = 0
        samples = costs.samples + tried.column
        if min(samples.count[0], samples.count[1]) < RELIABLE and p.lp.work - first_work < work:
            if not is_saved:
                is_saved = True
                save_basis(p.lp, costs.snapshot)
            tried.gains[1] = trial(costs, p, tried.column, 1, start, work)
            if tried.gains[1] != HUGE_VAL:
                tried.gains[0] = trial(costs, p, tried.column, 0, start, work)
            score = merit(tried.gains[0], tried.gains[1])
        misses = 0 if score > best_score else misses + 1
        if score > best_score:
            best, best_score = tried, score
        if misses >= LOOKAHEAD or score == HUGE_VAL:
            break
    costs.trial_work += p.lp.work - first_work
    p.s.work += 8 * costs.count
    charge(p)
    value = p.m.values[best.column]
    if best_score == HUGE_VAL:
        best.goes_up = best.gains[1] == HUGE_VAL  # Once that is proven, the other side is implied.
    else:
        best.goes_up = value - floor(value) >= 0.3
    return best
