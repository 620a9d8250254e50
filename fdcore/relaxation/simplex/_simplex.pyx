from libc.math cimport HUGE_VAL, fabs
from libc.stdlib cimport free
from libc.string cimport memcpy

from fdcore.kernel._base cimport INFINITY, Vec, next_random, zeroed
from fdcore.relaxation.simplex._basis cimport load_bounds, note_change, remove_shifts
from fdcore.relaxation.simplex._dual cimport iterate
from fdcore.relaxation.simplex._factor cimport copy_factor, free_factor, resize_factor, solve_row
from fdcore.relaxation.simplex._markowitz cimport free_elimination
from fdcore.relaxation.simplex._matrix cimport add_entry, priced_afresh, set_direction
from fdcore.relaxation.simplex._scaling cimport Spread, divisor, widen
from fdcore.relaxation.simplex._sparse cimport (
    NEGLIGIBLE, Entry, Lines, Vector, add_at, clear_vector, copy_vec, entries, free_lines,
    free_vector, open_line, renew_vector, resize_lines, resized,
)
from fdcore.relaxation.simplex._state cimport NONBASIC, Basic, Given, Standing, count_work


cdef void* recentred(
    Simplex* lp, void* by_variable, int row_capacity, int column_capacity, size_t item_size
) noexcept nogil:
    cdef char* larger = <char*>zeroed((<size_t>row_capacity + column_capacity) * item_size)
    larger += row_capacity * item_size
    if by_variable != NULL:
        memcpy(
            larger - lp.row_count * item_size,
            <char*>by_variable - lp.row_count * item_size,
            (lp.row_count + lp.column_count) * item_size,
        )
        free(<char*>by_variable - lp.row_capacity * item_size)
    return larger


cdef void make_room(Simplex* lp, int rows, int columns) noexcept nogil:
    lp.given = <Given*>recentred(lp, lp.given, rows, columns, sizeof(Given))
    lp.standing = <Standing*>recentred(lp, lp.standing, rows, columns, sizeof(Standing))
    if columns != lp.column_capacity:
        resize_lines(&lp.columns, columns)
        renew_vector(&lp.row_sums, columns)
    if rows != lp.row_capacity:
        resize_lines(&lp.rows, rows)
        resize_factor(&lp.factor, rows)
        lp.basis = <int*>resized(lp.basis, rows, sizeof(int))
        lp.basics = <Basic*>resized(lp.basics, rows, sizeof(Basic))
        lp.short_list = <int*>resized(lp.short_list, rows, sizeof(int))
        lp.is_listed = <char*>resized(lp.is_listed, rows, sizeof(char))
        lp.multipliers.rows = <int*>resized(lp.multipliers.rows, rows, sizeof(int))
        lp.multipliers.values = <double*>resized(lp.multipliers.values, rows, sizeof(double))
        renew_vector(&lp.inverse_row, rows)
        renew_vector(&lp.entering_column, rows)
        renew_vector(&lp.edge_products, rows)
        renew_vector(&lp.movement, rows)
    lp.row_capacity, lp.column_capacity = rows, columns
    lp.steps += 20 * (<i64>rows + columns)


cdef Simplex* new_simplex() noexcept nogil:
    cdef Simplex* lp = <Simplex*>zeroed(sizeof(Simplex))
    make_room(lp, 16, 16)
    lp.cost_scale = 1
    lp.needs_factor = lp.needs_cost_scale = True
    return lp


cdef void free_simplex(Simplex* lp) noexcept nogil:
    if lp == NULL:
        return
    free(lp.given - lp.row_capacity)
    free(lp.standing - lp.row_capacity)
    free_lines(&lp.columns)
    free_lines(&lp.rows)
    free(lp.basis)
    free(lp.basics)
    free_factor(&lp.factor)
    free_elimination(&lp.elimination)
    free(lp.changed.items)
    free(lp.short_list)
    free(lp.is_listed)
    free_vector(&lp.inverse_row)
    free_vector(&lp.entering_column)
    free_vector(&lp.edge_products)
    free_vector(&lp.movement)
    free_vector(&lp.row_sums)
    free(lp.pivot_row.items)
    free(lp.breakpoints.items)
    free(lp.flips.items)
    free(lp.multipliers.rows)
    free(lp.multipliers.values)
    free(lp)


# The program.

cdef int add_column(
    Simplex* lp, double cost, double lower, double upper, int size, int* rows, double* values
) noexcept nogil:
    cdef int k, column = lp.column_count
    if column == lp.column_capacity:
        make_room(lp, lp.row_capacity, 2 * column)
    lp.column_count += 1
    lp.version += 1
    lp.given[column] = Given(lower, upper, cost / lp.cost_scale, 1)
    lp.standing[column] = Standing(0, 0, 0, NONBASIC, 0, False)
    note_change(lp, column)
    open_line(&lp.columns, column, size)
    for k in range(size):
        if values[k] != 0:
            add_entry(lp, rows[k], column, values[k] / lp.given[~rows[k]].scale)
    return column


cdef int add_row(
    Simplex* lp, double lower, double upper, int size, int* columns, double* values
) noexcept nogil:
    cdef int k, row = lp.row_count
    cdef Spread spread = Spread(HUGE_VAL, 0)
    if max(row, lp.basis_size) == lp.row_capacity:
        make_room(lp, 2 * lp.row_capacity, lp.column_capacity)
    for k in range(size):
        widen(&spread, values[k] * lp.given[columns[k]].scale)
    cdef double scale = divisor(spread)
    lp.row_count += 1
    lp.version += 1
    lp.needs_factor = True
    lp.given[~row] = Given(lower / scale, upper / scale, 0, scale)
    lp.standing[~row] = Standing(0, 0, 0, lp.basis_size, 0, False)
    lp.basis[lp.basis_size], lp.basics[lp.basis_size] = ~row, Basic(0, 0, 0, 1)
    lp.basis_size += 1
    open_line(&lp.rows, row, size)
    for k in range(size):
        if values[k] != 0:
            add_entry(lp, row, columns[k], values[k] * lp.given[columns[k]].scale / scale)
    return row


cdef void renumber_basis(Simplex* lp, int* new_rows) noexcept nogil:
    """A deleted row that was tight leaves one variable too many, for the factorisation to drop."""
    cdef int position, variable, size = 0
    for position in range(lp.basis_size):
        variable = lp.basis[position]
        if variable < 0:
            if new_rows[~variable] < 0:
                continue
            variable = ~new_rows[~variable]
        lp.basis[size], lp.basics[size] = variable, lp.basics[position]
        lp.standing[variable].position = size
        size += 1
    lp.basis_size = size


cdef void delete_rows(Simplex* lp, char* is_deleted) noexcept nogil:
    cdef int* new_rows = lp.short_list
    cdef int row, column, count = 0
    cdef Entry entry
    for row in range(lp.row_count):
        new_rows[row] = -1 if is_deleted[row] else count
        if not is_deleted[row]:
            lp.given[~count], lp.standing[~count] = lp.given[~row], lp.standing[~row]
            count += 1
    if count == lp.row_count:
        return
    renumber_basis(lp, new_rows)
    # The matrix is written anew, which also closes the gaps in its pools.
    cdef Lines old = lp.rows
    lp.rows = Lines(NULL, Vec(NULL, 0, 0))
    resize_lines(&lp.rows, lp.row_capacity)
    lp.columns.pool.size = lp.entry_count = 0
    for column in range(lp.column_count):
        open_line(&lp.columns, column, lp.columns.lines[column].size)
    for row in range(lp.row_count):
        if not is_deleted[row]:
            open_line(&lp.rows, new_rows[row], old.lines[row].size)
            for entry in entries(&old, row)[:old.lines[row].size]:
                add_entry(lp, new_rows[row], entry.index, entry.value)
    free_lines(&old)
    lp.row_count = count
    lp.version += 1
    lp.needs_factor = True
    clear_vector(&lp.inverse_row)


cdef void set_bounds(Simplex* lp, int variable, double lower, double upper) noexcept nogil:
    cdef Given* given = &lp.given[variable]
    if given.scale != 1:
        lower, upper = lower / given.scale, upper / given.scale
    if lower != given.lower or upper != given.upper:
        given.lower, given.upper = lower, upper
        note_change(lp, variable)


cdef void set_cost(Simplex* lp, int column, double cost) noexcept nogil:
    cost *= lp.given[column].scale / lp.cost_scale
    if cost != lp.given[column].cost:
        lp.given[column].cost = cost
        lp.needs_cost_scale = True
        lp.version += 1


# Solving, and the results.

cdef inline double random_share(Simplex* lp) noexcept nogil:
    return (next_random(&lp.noise_seed) >> 11) / <double>(<i64>1 << 53)


cdef inline double reported(Simplex* lp, double number) noexcept nogil:
    if lp.noise == 0:
        return number
    return number + lp.noise * (2 * random_share(lp) - 1) * (1 + fabs(number))


cdef void set_noise(Simplex* lp, double share, u64 seed) noexcept nogil:
    lp.noise, lp.noise_seed = share, seed


cdef Outcome solve(Simplex* lp, double cutoff, i64 pivot_limit, i64 work_limit) noexcept nogil:
    cdef int outcome = iterate(
        lp,
        cutoff,
        lp.pivots + min(pivot_limit, INFINITY - lp.pivots),
        lp.work + min(work_limit, INFINITY - lp.work),
    )
    if lp.noise != 0 and random_share(lp) < lp.noise:
        outcome = next_random(&lp.noise_seed) % (<int>TROUBLED + 1)
    return <Outcome>outcome


cdef double objective(Simplex* lp) noexcept nogil:
    return reported(lp, lp.progress.objective * lp.cost_scale)


cdef double value(Simplex* lp, int variable) noexcept nogil:
    cdef int position = lp.standing[variable].position
    cdef double found = lp.standing[variable].value if position < 0 else lp.basics[position].value
    return reported(lp, found * lp.given[variable].scale)


cdef Status status(Simplex* lp, int variable) noexcept nogil:
    if lp.standing[variable].position != NONBASIC:
        return BASIC
    return AT_UPPER if lp.standing[variable].direction < 0 else AT_LOWER


cdef double reduced_cost(Simplex* lp, int variable) noexcept nogil:
    cdef Standing* standing = &lp.standing[variable]
    cdef double found = standing.reduced
    if variable >= 0 and standing.position == NONBASIC and not standing.direction:
        found = priced_afresh(lp, variable)
    return reported(lp, found * lp.cost_scale / lp.given[variable].scale)


cdef int basic_variable(Simplex* lp, int position) noexcept nogil:
    return lp.basis[position]


cdef double edge_weight(Simplex* lp, int variable) noexcept nogil:
    cdef int position = lp.standing[variable].position
    return 1 if position == NONBASIC else lp.basics[position].weight


cdef inline void give(Simplex* lp, int row, double multiplier, double unit) noexcept nogil:
    if fabs(multiplier) > NEGLIGIBLE:
        lp.multipliers.rows[lp.multipliers.size] = row
        multiplier *= unit / lp.given[~row].scale
        lp.multipliers.values[lp.multipliers.size] = reported(lp, multiplier)
        lp.multipliers.size += 1


cdef inline void give_sided(Simplex* lp, int row, double multiplier, double unit) noexcept nogil:
    if fabs(lp.given[~row].lower if multiplier > 0 else lp.given[~row].upper) != HUGE_VAL:
        give(lp, row, multiplier, unit)


cdef Multipliers* duals(Simplex* lp) noexcept nogil:
    cdef int row
    lp.multipliers.size = 0
    for row in range(lp.row_count):
        if lp.standing[~row].reduced != 0:
            give_sided(lp, row, lp.standing[~row].reduced, lp.cost_scale)
    lp.steps += 2 * lp.row_count
    return &lp.multipliers


cdef Multipliers* dual_ray(Simplex* lp) noexcept nogil:
    cdef int row
    lp.multipliers.size = 0
    for row in lp.inverse_row.indices[:lp.inverse_row.size]:
        give_sided(lp, row, lp.ray_sign * lp.inverse_row.values[row], 1)
    return &lp.multipliers


cdef double ray_coefficient(Simplex* lp, int column) noexcept nogil:
    cdef double total = 0
    cdef Entry entry
    for entry in entries(&lp.columns, column)[:lp.columns.lines[column].size]:
        total += entry.value * lp.inverse_row.values[entry.index]
    lp.steps += 4 + 2 * lp.columns.lines[column].size
    return lp.ray_sign * total


cdef Multipliers* inverse_row(Simplex* lp, int variable) noexcept nogil:
    cdef Vector* found = &lp.edge_products
    cdef int row
    lp.multipliers.size = 0
    if lp.needs_factor or lp.standing[variable].position == NONBASIC:
        return &lp.multipliers
    clear_vector(found)
    add_at(found, lp.standing[variable].position, 1)
    solve_row(&lp.factor, found, False)
    for row in found.indices[:found.size]:
        give(lp, row, found.values[row], lp.given[variable].scale)
    count_work(lp)
    return &lp.multipliers


cdef int describe_basis(Simplex* lp, Placement* placements) noexcept nogil:
    cdef int variable, count = 0
    cdef Standing* standing
    for variable in range(-lp.row_count, lp.column_count):
        standing = &lp.standing[variable]
        if standing.position != NONBASIC:
            placements[count] = Placement(variable, lp.basics[standing.position].weight)
            count += 1
        elif variable < 0 or standing.direction < 0:
            placements[count] = Placement(variable, -1)
            count += 1
    lp.steps += 2 * (lp.row_count + lp.column_count)
    return count


cdef inline void make_basic(Simplex* lp, int variable, double weight) noexcept nogil:
    if lp.basis_size < lp.row_capacity:
        set_direction(lp, variable, 0)
        lp.standing[variable].position = lp.basis_size
        lp.basis[lp.basis_size], lp.basics[lp.basis_size] = variable, Basic(0, 0, 0, weight)
        lp.basis_size += 1


cdef void set_basis(Simplex* lp, Placement* placements, int count) noexcept nogil:
    cdef Placement placement
    cdef int variable
    for variable in range(-lp.row_count, lp.column_count):
        lp.standing[variable].position, lp.standing[variable].is_changed = NONBASIC, False
        lp.standing[variable].value = lp.given[variable].lower if variable >= 0 else 0
    lp.basis_size = lp.changed.size = 0
    for placement in placements[:count]:
        variable = placement.variable
        lp.standing[variable].is_changed = True  # Lent until the next solve: it has been named.
        if placement.weight >= 0:
            make_basic(lp, variable, max(placement.weight, 1e-4))
        elif lp.given[variable].upper != HUGE_VAL:
            lp.standing[variable].value = lp.given[variable].upper
    for variable in range(-lp.row_count, 0):
        if not lp.standing[variable].is_changed:
            make_basic(lp, variable, 1)
    remove_shifts(lp)
    lp.needs_factor = True
    lp.version += 1
    lp.steps += 2 * (lp.row_count + lp.column_count)


# Trials.

cdef Snapshot* new_snapshot() noexcept nogil:
    return <Snapshot*>zeroed(sizeof(Snapshot))


cdef void free_snapshot(Snapshot* snapshot) noexcept nogil:
    if snapshot != NULL:
        free(snapshot.standing.items)
        free(snapshot.basis.items)
        free(snapshot.basics.items)
        free_factor(&snapshot.factor)
        free(snapshot)


cdef inline void keep(Vec* target, void* items, int count, size_t item_size) noexcept nogil:
    cdef Vec source = Vec(items, count, count)
    copy_vec(target, &source, item_size)


cdef void save_basis(Simplex* lp, Snapshot* snapshot) noexcept nogil:
    cdef int variable_count = lp.row_count + lp.column_count
    snapshot.owner = NULL
    if lp.needs_factor or lp.needs_cost_scale:
        return
    snapshot.owner, snapshot.version, snapshot.progress = lp, lp.version, lp.progress
    keep(&snapshot.standing, lp.standing - lp.row_count, variable_count, sizeof(Standing))
    keep(&snapshot.basis, lp.basis, lp.row_count, sizeof(int))
    keep(&snapshot.basics, lp.basics, lp.row_count, sizeof(Basic))
    # Nearly worn factors would be renewed in every trial.
    lp.factor.wear = min(lp.factor.wear, lp.rebuild_steps // 4)
    snapshot.factor.serial = snapshot.factor.steps = 0
    copy_factor(&snapshot.factor, &lp.factor)
    lp.steps += snapshot.factor.steps + variable_count
    count_work(lp)


cdef inline bint is_at_its_bound(Standing* standing, Given* given) noexcept nogil:
    if (standing.direction == 0) != (given.lower == given.upper):
        return False
    return standing.value == (given.upper if standing.direction < 0 else given.lower)


cdef void restore_basis(Simplex* lp, Snapshot* snapshot) noexcept nogil:
    cdef int variable, position
    if snapshot.owner != lp or snapshot.version != lp.version or not snapshot.standing.size:
        return
    cdef Standing* saved = <Standing*>snapshot.standing.items + lp.row_count
    lp.changed.size = 0
    for variable in range(-lp.row_count, lp.column_count):
        if lp.standing[variable].direction != saved[variable].direction:
            set_direction(lp, variable, saved[variable].direction)
        lp.standing[variable] = saved[variable]
        lp.standing[variable].is_changed = False
        if saved[variable].position == NONBASIC:
            if not is_at_its_bound(&saved[variable], &lp.given[variable]):
                note_change(lp, variable)
    for position in range(lp.row_count):
        lp.basis[position] = (<int*>snapshot.basis.items)[position]
        lp.basics[position] = (<Basic*>snapshot.basics.items)[position]
        load_bounds(lp, position)
    copy_factor(&lp.factor, &snapshot.factor)
    lp.progress, lp.is_fresh = snapshot.progress, False
    lp.steps += 3 * <i64>(2 * lp.row_count + lp.column_count)
    count_work(lp)
