from libc.math cimport fabs, isfinite

from fdcore.kernel._base cimport ints
from fdcore.relaxation.simplex._basis cimport (
    apply_changes, compute_duals, compute_values, follow_movement, load_bounds, move_nonbasic,
    note_change, perturb, rebuild, remove_shifts, shift_cost,
)
from fdcore.relaxation.simplex._factor cimport solve_column, solve_row, update_factor, update_limit
from fdcore.relaxation.simplex._leaving cimport (
    LEAST_WEIGHT, choose_leaving, consider, list_all, squared_norm, step_basics,
)
from fdcore.relaxation.simplex._matrix cimport add_multiple, price, set_direction
from fdcore.relaxation.simplex._ratio cimport Entering, choose_entering
from fdcore.relaxation.simplex._scaling cimport scale_costs, scale_matrix
from fdcore.relaxation.simplex._sparse cimport Entry, add_at, clear_vector, entries
from fdcore.relaxation.simplex._state cimport (
    DUAL_TOLERANCE, NONBASIC, PRIMAL_TOLERANCE, Basic, Standing, count_work,
)

cdef double PIVOT_TOLERANCE = 1e-9
cdef double LAST_RESORT_PIVOT = 1e-12
cdef double DOUBTFUL_PIVOT = 1e-6  # Anything smaller is taken only from fresh factors.
cdef double ROUNDING = 1e-14  # The share of a number that a solve may lose.
cdef double PERTURBATION = 5e-7
cdef int STALLS_BEFORE_PERTURBING = 5
cdef int STALLS_BEFORE_PERTURBING_AGAIN = 200
cdef int MOST_CORRECTIONS = 6
cdef int MOST_TROUBLES = 30


cdef struct Course:  # Of one solve.
    int corrections  # Times that an ending was checked against values computed anew.
    int troubles


cdef void prepare(Simplex* lp) noexcept nogil:
    """Take in whatever has changed since the last solve."""
    cdef int position
    if lp.entry_count > 2 * lp.scaled_entry_count:
        lp.scaled_entry_count = lp.entry_count
        lp.needs_cost_scale = lp.needs_factor = True
        if scale_matrix(lp):
            for position in range(lp.basis_size):
                lp.basics[position].weight = 1
    if lp.needs_cost_scale:
        lp.needs_cost_scale = False
        lp.version += 1
        scale_costs(lp)
        remove_shifts(lp)
        if not lp.needs_factor:
            compute_duals(lp)
            compute_values(lp)
    if lp.needs_factor:
        rebuild(lp)
    else:
        apply_changes(lp)
    list_all(lp)


cdef void start_afresh(Simplex* lp, Course* course) noexcept nogil:
    course.troubles += rebuild(lp) > 0
    list_all(lp)


cdef void fall_back_on_slacks(Simplex* lp) noexcept nogil:
    """After an overflow, nothing in the basis can be trusted."""
    cdef int variable
    for variable in range(-lp.row_count, lp.column_count):
        lp.standing[variable].position, lp.standing[variable].value = NONBASIC, 0
    lp.basis_size = 0
    remove_shifts(lp)
    rebuild(lp)


cdef bint has_corrected(Simplex* lp, Course* course) noexcept nogil:
    """Before an ending is believed: remove shifts and gathered errors, if they could matter."""
    cdef bint are_duals_off = lp.progress.dual_error > 10 * DUAL_TOLERANCE
    if not are_duals_off and ROUNDING * lp.progress.primal_travel < 0.1 * PRIMAL_TOLERANCE:
        return False
    if course.corrections == MOST_CORRECTIONS:
        return False
    course.corrections += 1
    lp.progress.stalls = 0
    if are_duals_off:
        remove_shifts(lp)
        compute_duals(lp)
    compute_values(lp)
    list_all(lp)
    return True


cdef double row_magnitude(Simplex* lp) noexcept nogil:
    """The size of the terms whose sum is the leaving variable's value."""
    cdef double terms, total = 0
    cdef int row
    cdef Standing* standing
    cdef Entry entry
    for row in lp.inverse_row.indices[:lp.inverse_row.size]:
        terms = 0
        for entry in entries(&lp.rows, row)[:lp.rows.lines[row].size]:
            standing = &lp.standing[entry.index]
            if standing.position == NONBASIC:
                terms += fabs(entry.value * standing.value)
            else:
                terms += fabs(entry.value * lp.basics[standing.position].value)
        total += terms * fabs(lp.inverse_row.values[row])
        lp.steps += 3 * lp.rows.lines[row].size
    return total


cdef Ending judge_ray(Simplex* lp, Course* course, int position, Entering found) noexcept nogil:
    """No variable can enter. Either there is no solution, or the excess is a rounding error."""
    cdef Basic* basic = &lp.basics[position]
    cdef double doubt = 100 * ROUNDING * (lp.progress.magnitude + lp.progress.primal_travel)
    if found.excess > 100 * PRIMAL_TOLERANCE + doubt + found.ignored_relief:
        return NO_ENTERING
    if not lp.is_fresh:
        start_afresh(lp, course)
        return GOING_ON
    if found.excess > PRIMAL_TOLERANCE + ROUNDING * row_magnitude(lp):
        return NO_ENTERING
    # Put up with the excess, until the bounds are next loaded.
    basic.lower -= 2 * found.excess + PRIMAL_TOLERANCE
    basic.upper += 2 * found.excess + PRIMAL_TOLERANCE
    note_change(lp, lp.basis[position])
    return GOING_ON


cdef void flip_bounds(Simplex* lp) noexcept nogil:
    cdef int variable, position
    cdef double old
    cdef Standing* standing
    for variable in ints(&lp.flips)[:lp.flips.size]:
        standing = &lp.standing[variable]
        old, standing.direction = standing.value, -standing.direction
        if standing.direction > 0:
            standing.value = lp.given[variable].lower
        else:
            standing.value = lp.given[variable].upper
        move_nonbasic(lp, variable, standing.value - old)
    follow_movement(lp)
    for position in lp.movement.indices[:lp.movement.size]:
        consider(lp, position)
    clear_vector(&lp.movement)


cdef double step_duals(Simplex* lp, Entering entering) noexcept nogil:
    """Bring the entering variable's reduced cost to zero. Returns the step."""
    cdef Standing* standing = lp.standing
    cdef Entry entry
    if standing[entering.variable].reduced * standing[entering.variable].direction < 0:
        shift_cost(lp, entering.variable, -standing[entering.variable].reduced)  # No step back.
    cdef double step = standing[entering.variable].reduced / entering.entry
    if step != 0:
        for entry in (<Entry*>lp.pivot_row.items)[:lp.pivot_row.size]:
            standing[entry.index].reduced -= step * entry.value
        lp.steps += lp.pivot_row.size
        lp.progress.dual_error += 100 * ROUNDING * fabs(step)
    return step


cdef void exchange(Simplex* lp, int position, double sign, Entering entering) noexcept nogil:
    cdef int index, leaving = lp.basis[position]
    cdef Standing* arriving = &lp.standing[entering.variable]
    cdef Standing* departing = &lp.standing[leaving]
    cdef double pivot = lp.entering_column.values[position]
    clear_vector(&lp.edge_products)
    for index in lp.inverse_row.indices[:lp.inverse_row.size]:
        add_at(&lp.edge_products, index, lp.inverse_row.values[index])
    solve_column(&lp.factor, &lp.edge_products, False)
    if lp.flips.size:
        flip_bounds(lp)

    cdef double bound = lp.given[leaving].upper if sign > 0 else lp.given[leaving].lower
    cdef double step = (lp.basics[position].value - bound) / pivot
    lp.progress.stalls += fabs(arriving.reduced) <= DUAL_TOLERANCE
    lp.progress.objective += step * arriving.reduced
    lp.progress.primal_travel += fabs(step) * max(fabs(pivot), 1.0)
    departing.reduced = -step_duals(lp, entering)
    step_basics(lp, position, step)

    departing.position, departing.value = NONBASIC, bound
    if lp.given[leaving].lower != lp.given[leaving].upper:
        set_direction(lp, leaving, -1 if sign > 0 else 1)
    set_direction(lp, entering.variable, 0)
    arriving.position, arriving.reduced = position, 0
    lp.basis[position] = entering.variable
    lp.basics[position].value = arriving.value + step
    load_bounds(lp, position)
    consider(lp, position)
    update_factor(&lp.factor, position, pivot)
    lp.pivots += 1
    lp.steps += 150 + 4 * lp.inverse_row.size
    lp.is_fresh = False


cdef Ending try_pivot(Simplex* lp, Course* course, int position) noexcept nogil:
    cdef Basic* basic = &lp.basics[position]
    cdef double believed_weight = basic.weight
    clear_vector(&lp.inverse_row)
    add_at(&lp.inverse_row, position, 1)
    solve_row(&lp.factor, &lp.inverse_row, True)
    basic.weight = max(squared_norm(&lp.inverse_row), LEAST_WEIGHT)
    if not isfinite(basic.weight + basic.value):
        return NO_PROGRESS
    if basic.weight > 4 * believed_weight:  # It only seemed the best.
        return GOING_ON

    cdef double sign = 1 if basic.value > basic.upper else -1
    cdef double excess = max(basic.value - basic.upper, basic.lower - basic.value)
    excess -= 0.5 * PRIMAL_TOLERANCE
    price(lp, &lp.inverse_row)
    cdef Entering entering = choose_entering(lp, sign, excess, PIVOT_TOLERANCE)
    if entering.entry == 0 and lp.is_fresh and entering.ignored_relief >= entering.excess:
        entering = choose_entering(lp, sign, excess, LAST_RESORT_PIVOT)
    if entering.entry == 0:
        lp.ray_sign = sign
        return judge_ray(lp, course, position, entering)

    clear_vector(&lp.entering_column)
    add_multiple(lp, &lp.entering_column, entering.variable, 1)
    solve_column(&lp.factor, &lp.entering_column, True)
    # The pivot has now been computed twice, from its row and from its column.
    cdef double size = fabs(entering.entry)
    cdef double error = fabs(lp.entering_column.values[position] - entering.entry)
    if not lp.is_fresh and (size < DOUBTFUL_PIVOT or not error <= 1e-8 * size):
        start_afresh(lp, course)
    elif not error <= 1e-2 * size:
        course.troubles += 1
        basic.weight *= 1e6  # Try the other rows first.
    else:
        exchange(lp, position, sign, entering)
    return GOING_ON


cdef inline bint is_worn(Simplex* lp) noexcept nogil:
    return (
        lp.factor.wear > lp.rebuild_steps
        or lp.factor.upper.rank_count - lp.row_count >= update_limit(lp.row_count)
    )


cdef Ending iterate(Simplex* lp, double cutoff, i64 last_pivot, i64 last_work) noexcept nogil:
    cdef Course course = Course(0, 0)
    cdef i64 rounds_left = 10000 + 100 * <i64>(lp.row_count + lp.column_count)
    cdef i64 first_pivot = lp.pivots
    cdef Ending ending = GOING_ON
    cdef int position
    prepare(lp)
    cutoff /= lp.cost_scale
    while ending == GOING_ON:
        count_work(lp)
        rounds_left -= 1
        position = choose_leaving(lp)
        if not isfinite(lp.progress.objective) or course.troubles > MOST_TROUBLES:
            ending = NO_PROGRESS
        elif lp.progress.objective > cutoff or position < 0:
            if not has_corrected(lp, &course):
                ending = ABOVE_CUTOFF if lp.progress.objective > cutoff else ALL_WITHIN_BOUNDS
        elif lp.pivots >= last_pivot or (lp.work >= last_work and lp.pivots > first_pivot):
            ending = AT_LIMIT
        elif rounds_left < 0:
            ending = NO_PROGRESS
        elif is_worn(lp):
            start_afresh(lp, &course)
        else:
            if lp.progress.stalls >= (
                STALLS_BEFORE_PERTURBING_AGAIN if lp.progress.is_perturbed
                else STALLS_BEFORE_PERTURBING
            ):
                perturb(lp, PERTURBATION / (1 + 2 * course.corrections))
                lp.progress.stalls = 0
            ending = try_pivot(lp, &course, position)
    if ending != AT_LIMIT:
        lp.progress.stalls = 0
    if ending == NO_PROGRESS:
        fall_back_on_slacks(lp)
    count_work(lp)
    return ending
