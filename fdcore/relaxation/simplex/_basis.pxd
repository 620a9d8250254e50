"""Keeping the values and the reduced costs true to the basis, and the basis dual feasible."""

from libc.math cimport HUGE_VAL, fabs

from fdcore.kernel._base cimport append_int, i64, ints, next_random
from fdcore.relaxation.simplex._factor cimport solve_column, solve_row
from fdcore.relaxation.simplex._markowitz cimport factorise
from fdcore.relaxation.simplex._matrix cimport add_multiple, price, priced_afresh, set_direction
from fdcore.relaxation.simplex._sparse cimport Entry, Vector, add_at, clear_vector, entries
from fdcore.relaxation.simplex._state cimport (
    DUAL_TOLERANCE, NONBASIC, Given, Simplex, Standing, count_work,
)


cdef inline void note_change(Simplex* lp, int variable) noexcept nogil:
    if not lp.standing[variable].is_changed:
        lp.standing[variable].is_changed = True
        append_int(&lp.changed, variable)


cdef inline void shift_cost(Simplex* lp, int variable, double amount) noexcept nogil:
    """Of a nonbasic variable, so that no other reduced cost changes."""
    lp.standing[variable].shift += amount
    lp.standing[variable].reduced += amount
    lp.progress.dual_error += fabs(amount)


cdef inline double stand_in(Simplex* lp, int row, int direction) noexcept nogil:
    """For an infinite side: a value that the row cannot reach, so that no solution rests on it."""
    cdef double reach = 0, size = 0, term
    cdef Entry entry
    for entry in entries(&lp.rows, row)[:lp.rows.lines[row].size]:
        if entry.value * direction > 0:
            term = entry.value * lp.given[entry.index].lower
        else:
            term = entry.value * lp.given[entry.index].upper
        reach += term
        size += fabs(term)
    lp.steps += 3 * lp.rows.lines[row].size
    lp.progress.has_stand_ins = True
    if direction > 0:
        return min(reach, lp.given[~row].upper) - 1 - 1e-6 * size
    return max(reach, lp.given[~row].lower) + 1 + 1e-6 * size


cdef inline double settle(Simplex* lp, int variable) noexcept nogil:
    """Put a nonbasic variable at the bound that its reduced cost asks for. Returns the move."""
    cdef Standing* standing = &lp.standing[variable]
    cdef Given* given = &lp.given[variable]
    cdef double old = standing.value
    cdef int direction
    if given.lower == given.upper:
        direction = 0
    elif fabs(standing.reduced) > DUAL_TOLERANCE:
        direction = 1 if standing.reduced > 0 else -1
    else:
        direction = 1 if fabs(old - given.lower) <= fabs(old - given.upper) else -1
    set_direction(lp, variable, direction)
    standing.value = given.upper if direction < 0 else given.lower
    if fabs(standing.value) == HUGE_VAL:
        standing.value = stand_in(lp, ~variable, direction)
    return standing.value - old


cdef inline void move_nonbasic(Simplex* lp, int variable, double distance) noexcept nogil:
    """Account for a move. The basic variables have yet to follow."""
    add_multiple(lp, &lp.movement, variable, distance)
    lp.progress.objective += lp.given[variable].cost * distance
    lp.progress.primal_travel += fabs(distance)


cdef inline void move_basics(Simplex* lp, Vector* column, double step) noexcept nogil:
    """Subtract a multiple of a solved column from the values."""
    cdef int position
    cdef double gain = 0
    for position in column.indices[:column.size]:
        lp.basics[position].value -= step * column.values[position]
        gain += lp.given[lp.basis[position]].cost * column.values[position]
    lp.progress.objective -= step * gain
    lp.steps += 3 * column.size


cdef inline void follow_movement(Simplex* lp) noexcept nogil:
    solve_column(&lp.factor, &lp.movement, False)
    move_basics(lp, &lp.movement, 1)


cdef inline void load_bounds(Simplex* lp, int position) noexcept nogil:
    cdef Given* given = &lp.given[lp.basis[position]]
    lp.basics[position].lower, lp.basics[position].upper = given.lower, given.upper


cdef inline void apply_changes(Simplex* lp) noexcept nogil:
    """Take in the new bounds, at a cost that follows their number."""
    cdef int variable
    cdef double distance
    cdef Standing* standing
    if lp.progress.has_stand_ins:
        lp.progress.has_stand_ins = False
        for variable in range(-lp.row_count, 0):
            note_change(lp, variable)
    for variable in ints(&lp.changed)[:lp.changed.size]:
        standing = &lp.standing[variable]
        standing.is_changed = False
        if standing.position != NONBASIC:
            load_bounds(lp, standing.position)
            continue
        if variable >= 0 and not standing.direction:
            if lp.given[variable].lower != lp.given[variable].upper:
                standing.reduced = priced_afresh(lp, variable)
        distance = settle(lp, variable)
        if distance != 0:
            move_nonbasic(lp, variable, distance)
    lp.steps += 10 * lp.changed.size
    lp.changed.size = 0
    if lp.movement.size:
        follow_movement(lp)
        clear_vector(&lp.movement)
        lp.is_fresh = False


cdef inline int refactorise(Simplex* lp) noexcept nogil:
    """Returns how many slacks had to be brought in. Positions change, and values are lost."""
    cdef int position, variable, repairs = 0
    cdef Standing* standing
    factorise(&lp.elimination, &lp.factor, &lp.columns, lp.row_count, lp.basis, lp.basis_size)
    for position in range(lp.basis_size):
        standing = &lp.standing[lp.basis[position]]
        standing.value = lp.basics[position].value
        standing.reduced = lp.basics[position].weight  # Lent, while the positions change.
    for position in range(lp.row_count):
        variable = lp.elimination.pivoted[position]
        standing = &lp.standing[variable]
        if standing.position == NONBASIC:
            set_direction(lp, variable, 0)
            standing.reduced = 1
            repairs += 1
        lp.basics[position].weight = standing.reduced
    for variable in lp.basis[:lp.basis_size]:
        lp.standing[variable].position = NONBASIC
    lp.basis_size = lp.row_count
    for position in range(lp.row_count):
        variable = lp.basis[position] = lp.elimination.pivoted[position]
        lp.standing[variable].position, lp.standing[variable].reduced = position, 0
    lp.steps += 10 * lp.row_count
    lp.needs_factor = False
    return repairs


cdef inline bint compute_duals(Simplex* lp) noexcept nogil:
    """Compute the reduced costs anew, and settle every variable. Says whether any has moved."""
    cdef Vector* duals = &lp.edge_products
    cdef double cost, usual_size = duals.usual_size
    cdef int position, variable
    cdef bint has_moved = False
    cdef Standing* standing
    cdef Entry entry
    clear_vector(duals)
    for position in range(lp.row_count):
        cost = lp.given[lp.basis[position]].cost + lp.standing[lp.basis[position]].shift
        if cost != 0:
            add_at(duals, position, cost)
    solve_row(&lp.factor, duals, False)
    duals.usual_size = usual_size
    price(lp, duals)
    for variable in range(-lp.row_count, lp.column_count):
        standing = &lp.standing[variable]
        standing.is_changed = False
        if standing.position == NONBASIC:
            standing.reduced = lp.given[variable].cost + standing.shift
    for entry in (<Entry*>lp.pivot_row.items)[:lp.pivot_row.size]:
        lp.standing[entry.index].reduced -= entry.value
    lp.changed.size = 0
    lp.progress.has_stand_ins = False
    for variable in range(-lp.row_count, lp.column_count):
        standing = &lp.standing[variable]
        if standing.position == NONBASIC:
            if variable >= 0 and not standing.direction:
                if lp.given[variable].lower != lp.given[variable].upper:
                    standing.reduced = priced_afresh(lp, variable)
            has_moved |= settle(lp, variable) != 0
    lp.steps += 6 * <i64>(lp.row_count + lp.column_count)
    return has_moved


cdef inline void compute_values(Simplex* lp) noexcept nogil:
    cdef double value, magnitude = 0, usual_size = lp.movement.usual_size
    cdef int position, variable
    lp.progress.objective = 0
    for variable in range(-lp.row_count, lp.column_count):
        value = lp.standing[variable].value
        if value != 0 and lp.standing[variable].position == NONBASIC:
            move_nonbasic(lp, variable, value)
            magnitude = max(magnitude, fabs(value))
    for position in range(lp.row_count):
        lp.basics[position].value = 0
        load_bounds(lp, position)
    follow_movement(lp)
    clear_vector(&lp.movement)
    lp.movement.usual_size = usual_size
    lp.progress.magnitude, lp.progress.primal_travel = magnitude, 0
    lp.steps += 2 * <i64>(lp.row_count + lp.column_count)


cdef inline int rebuild(Simplex* lp) noexcept nogil:
    """Compute everything from the basis. Returns how many slacks had to be brought in."""
    count_work(lp)
    cdef i64 start = lp.work
    cdef int repairs = refactorise(lp)
    compute_duals(lp)
    compute_values(lp)
    count_work(lp)
    lp.rebuild_steps = 10 * (lp.work - start) + 500
    lp.is_fresh = True
    return repairs


cdef inline void perturb(Simplex* lp, double size) noexcept nogil:
    """Break ties: move each reduced cost away from zero, by a small random amount."""
    cdef int variable, direction
    cdef double share
    for variable in range(-lp.row_count, lp.column_count):
        direction = lp.standing[variable].direction
        if direction:
            share = 1 + (next_random(&lp.seed) >> 44) / <double>(1 << 20)
            shift_cost(lp, variable, direction * size * share * (1 + fabs(lp.given[variable].cost)))
    lp.progress.is_perturbed = True
    lp.steps += 4 * <i64>(lp.row_count + lp.column_count)


cdef inline void remove_shifts(Simplex* lp) noexcept nogil:
    """The reduced costs must then be computed anew."""
    cdef int variable
    for variable in range(-lp.row_count, lp.column_count):
        lp.standing[variable].shift = 0
    lp.progress.dual_error, lp.progress.is_perturbed = 0, False
    lp.steps += lp.row_count + lp.column_count
