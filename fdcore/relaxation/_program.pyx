from libc.math cimport HUGE_VAL, fabs
from libc.stdlib cimport free, qsort

from fdcore.kernel._base cimport (
    INFINITY, LIMIT, append, append_int, i64, i128, ints, reserve, zeroed,
)
from fdcore.kernel._state cimport NONE
from fdcore.relaxation._elimination cimport choose_definitions, defined_value
from fdcore.relaxation._matrix cimport (
    NO_BOUND, Column, Entry, Inequality, Matrix, activity, add_multiple, add_term, column_at,
    column_reach, common_divisor, discard_draft, drop_retired_rows, entries_of, row_at,
    simplify_draft, state_between,
)
from fdcore.relaxation._records cimport Ranked, best_first
from fdcore.relaxation._working_set cimport put_to_sleep, wake_columns
from fdcore.relaxation.simplex cimport _simplex as simplex
from fdcore.relaxation.simplex._simplex cimport (
    BASIC, INFEASIBLE, OPTIMAL, STOPPED, Outcome, Placement,
)

cdef double LEAST_VIOLATION = 1e-6
cdef double MOST_PARALLEL = 0.9  # The cosine between two cuts of one round.

cdef enum:
    FEWEST_ROWS_PER_SCAN = 1000
    FEWEST_CUTS_PER_SCAN = 30
    MOST_CUTS_PER_SCAN = 200
    SCANS_BEFORE_RETIRING = 30  # For a cut that none of them found violated.
    SOLVING_PER_SCANNING = 3
    DEFINITION_DEPTH = 3
    REBUILDS_AWAY = 4  # A basis is set again once the simplex has worked this much since.


cdef void open_program(Program* p) noexcept nogil:
    cdef int count = p.m.columns.size
    p.costs = <i64*>zeroed(count * sizeof(i64))
    p.places = <int*>zeroed(count * sizeof(int))
    p.bounds = <Bounds*>zeroed(count * sizeof(Bounds))
    p.is_dormant = <char*>zeroed(count)
    p.dense = <double*>zeroed(count * sizeof(double))
    reserve(&p.row_columns, count, sizeof(int))
    reserve(&p.row_values, count, sizeof(double))
    choose_definitions(p.m, p.cost_form.var)
    reload(p)


cdef void free_program(Program* p) noexcept nogil:
    simplex.free_simplex(p.lp)
    cdef void* blocks[12]
    blocks[:] = [
        p.costs, p.places, p.bounds, p.dense, p.live.items, p.active.items, p.offers.items,
        p.row_columns.items, p.row_values.items, p.placements.items, p.dormant.items,
        p.is_dormant,
    ]
    for block in blocks:
        free(block)


# Loading

cdef void restate_rows(Program* p) noexcept nogil:
    """Of the cuts, only those in the simplex are kept. `idle` says which rows were there."""
    cdef Matrix* m = p.m
    cdef Inequality old
    cdef int index, size
    for index in range(m.rows.size):
        old = row_at(m, index)[0]
        row_at(m, index).is_retired = True
        if old.is_retired or (old.is_cut and old.place == NONE):
            continue
        m.is_cutting, size = old.is_cut, m.rows.size
        add_multiple(m, 1, &old)
        state_between(m, old.low, old.high)
        if m.rows.size > size:
            row_at(m, size).idle = old.place == NONE
    m.is_cutting = False
    drop_retired_rows(m)


cdef void state_costs(Program* p) noexcept nogil:
    """A cost that is too large to state is left out, and the rows then only test feasibility."""
    cdef Matrix* m = p.m
    cdef int column
    cdef i128 cost
    for column in range(m.columns.size):
        p.costs[column] = 0
    add_term(m, 1, p.cost_form)
    p.has_cost = simplify_draft(m)
    p.cost_step, p.cost_offset, p.cost_reach = 1, m.draft.constant, 0
    if p.has_cost:
        p.cost_step = max(common_divisor(m), 1)
        for column in ints(&m.draft.columns)[:m.draft.columns.size]:
            cost = m.draft.coefficients[column] // p.cost_step
            p.has_cost &= -LIMIT <= cost <= LIMIT
            p.costs[column] = <i64>cost
            p.cost_reach += fabs(<double>cost) * column_reach(column_at(m, column))
    if not p.has_cost:
        for column in ints(&m.draft.columns)[:m.draft.columns.size]:
            p.costs[column] = 0
    discard_draft(m)


cdef inline double side(i128 bound) noexcept nogil:
    return HUGE_VAL if bound >= NO_BOUND else -HUGE_VAL if bound <= -NO_BOUND else <double>bound


cdef void activate(Program* p, int index) noexcept nogil:
    cdef Inequality* row = row_at(p.m, index)
    cdef Entry* entries = entries_of(p.m, row)
    cdef int* columns = ints(&p.row_columns)
    cdef double* values = <double*>p.row_values.items
    cdef int k
    for k in range(row.size):
        columns[k], values[k] = p.places[entries[k].column], entries[k].coefficient
    row.place = simplex.add_row(p.lp, side(row.low), side(row.high), row.size, columns, values)
    row.idle = 0
    append_int(&p.active, index)


cdef void reload(Program* p) noexcept nogil:
    cdef Matrix* m = p.m
    cdef Column* column
    cdef Inequality* row
    cdef int index
    if p.lp != NULL:
        charge(p)
        p.retired_pivots += p.lp.pivots
        simplex.free_simplex(p.lp)
    p.lp = simplex.new_simplex()
    simplex.set_noise(p.lp, p.noise, p.noise_seed)
    p.charged = p.next_scan = p.live.size = p.active.size = p.dormant.size = 0
    p.numbering += 1
    restate_rows(p)
    state_costs(p)
    for index in range(m.columns.size):
        column = column_at(m, index)
        p.places[index], p.bounds[index] = NONE, Bounds(column.low, column.high)
        m.values[index], p.is_dormant[index] = column.low, False
        if column.low < column.high and column.definition == NONE:
            p.places[index] = simplex.add_column(
                p.lp, p.costs[index], column.low, column.high, 0, NULL, NULL
            )
            append_int(&p.live, index)
    m.work += 4 * m.columns.size
    for index in range(m.rows.size):
        row = row_at(m, index)
        if not row.is_retired and (row.low == row.high or (p.retired_pivots and not row.idle)):
            activate(p, index)
    charge(p)


# Bounds

cdef int take_root(Program* p) noexcept nogil:
    cdef Column* column
    cdef Bounds bounds
    cdef int index, count = 0
    for index in ints(&p.live)[:p.live.size]:
        column = column_at(p.m, index)
        bounds = store_bounds(p.s, column)
        column.low, column.high = bounds.low, bounds.high
        count += bounds.low < bounds.high
    p.s.work += p.live.size >> 1
    return count


cdef void follow_store(Program* p) noexcept nogil:
    cdef Bounds bounds
    cdef int place, column
    for place in range(p.live.size):
        column = ints(&p.live)[place]
        bounds = store_bounds(p.s, column_at(p.m, column))
        if bounds.low != p.bounds[column].low or bounds.high != p.bounds[column].high:
            p.bounds[column] = bounds
            bounds.high = bounds.low if p.is_dormant[place] else bounds.high
            simplex.set_bounds(p.lp, place, bounds.low, bounds.high)
    p.s.work += 2 + p.live.size // 3


cdef bint is_stale(Program* p) noexcept nogil:
    cdef Bounds bounds
    cdef int column
    p.s.work += 2 + p.live.size // 3
    for column in ints(&p.live)[:p.live.size]:
        bounds = store_bounds(p.s, column_at(p.m, column))
        if bounds.low != p.bounds[column].low and p.m.values[column] < bounds.low - INTEGRALITY:
            return True
        if bounds.high != p.bounds[column].high and p.m.values[column] > bounds.high + INTEGRALITY:
            return True
    return False


# Rows

cdef void list_violated_rows(Program* p) noexcept nogil:
    cdef Matrix* m = p.m
    cdef Inequality* row
    cdef double total, violation
    cdef int index
    cdef i64 entries = m.rows.size
    p.offers.size = 0
    for index in range(m.rows.size):
        row = row_at(m, index)
        if row.place != NONE or row.is_retired:
            continue
        total = activity(m, row)
        entries += 6 + row.size
        violation = total - side(row.high)
        if row.low > -NO_BOUND:
            violation = max(violation, side(row.low) - total)
        if violation > LEAST_VIOLATION * (1 + 1e-6 * fabs(total) + row.is_cut * 100 * row.norm):
            (<Ranked*>append(&p.offers, sizeof(Ranked)))[0] = Ranked(violation / row.norm, index)
        elif row.is_cut:
            row.idle += 1
            row.is_retired = row.idle > SCANS_BEFORE_RETIRING
    p.scan_cost = 1 + entries // 7
    p.next_scan = p.lp.work + SOLVING_PER_SCANNING * p.scan_cost
    m.work += p.scan_cost + 8 * p.offers.size
    if p.offers.size:
        qsort(p.offers.items, p.offers.size, sizeof(Ranked), best_first)


cdef bint repeats_a_cut(Program* p, Inequality* row, int first) noexcept nogil:
    """Whether it is nearly parallel to a cut that is in the simplex from this place on."""
    cdef Inequality* other
    cdef Entry entry
    cdef double product
    cdef int index
    cdef bint repeats = False
    for entry in entries_of(p.m, row)[:row.size]:
        p.dense[entry.column] = entry.coefficient
    for index in ints(&p.active)[first:p.active.size]:
        other, product = row_at(p.m, index), 0
        if other.is_cut:
            for entry in entries_of(p.m, other)[:other.size]:
                product += entry.coefficient * p.dense[entry.column]
            p.m.work += 1 + other.size // 8
        repeats = product > MOST_PARALLEL * row.norm * other.norm
        if repeats:
            break
    for entry in entries_of(p.m, row)[:row.size]:
        p.dense[entry.column] = 0
    return repeats


cdef int add_violated_rows(Program* p) noexcept nogil:
    cdef int first = p.active.size
    cdef int rows_left = max(FEWEST_ROWS_PER_SCAN, first)
    cdef int cuts_left = min(FEWEST_CUTS_PER_SCAN + first // 4, MOST_CUTS_PER_SCAN)
    cdef Ranked offer
    list_violated_rows(p)
    for offer in (<Ranked*>p.offers.items)[:p.offers.size]:
        if not row_at(p.m, offer.index).is_cut:
            if rows_left:
                rows_left -= 1
                activate(p, offer.index)
        elif cuts_left and not repeats_a_cut(p, row_at(p.m, offer.index), first):
            cuts_left -= 1
            activate(p, offer.index)
    return p.active.size - first


cdef void age_rows(Program* p, int patience) noexcept nogil:
    """Deleting rows costs a factorisation, so it waits until several are due."""
    cdef Matrix* m = p.m
    cdef Inequality* row
    cdef int place, due = 0, kept = 0
    cdef int* active = ints(&p.active)
    for place in range(p.active.size):
        row = row_at(m, active[place])
        if row.low == row.high or simplex.status(p.lp, ~place) != BASIC:
            row.idle = 0
        else:
            row.idle += 1
            due += row.idle > (patience if row.is_cut else 4 * patience + 4)
    m.work += p.active.size >> 1
    if due <= p.active.size // 8:
        return
    cdef char* is_deleted = <char*>zeroed(p.active.size)
    for place in range(p.active.size):
        row = row_at(m, active[place])
        is_deleted[place] = row.idle > (patience if row.is_cut else 4 * patience + 4)
        if is_deleted[place]:
            row.place, row.idle = NONE, 0
        else:
            row.place, active[kept] = kept, active[place]
            kept += 1
    p.active.size = kept
    simplex.delete_rows(p.lp, is_deleted)
    free(is_deleted)
    drop_retired_cuts(p)


cdef void drop_retired_cuts(Program* p) noexcept nogil:
    cdef Inequality* row
    cdef int index
    cdef i64 retired = 0
    for index in range(p.m.rows.size):
        row = row_at(p.m, index)
        retired += row.size if row.is_retired and row.defined == NONE else 0
    if 2 * retired > p.m.entries.size:
        p.numbering += 1
        drop_retired_rows(p.m)
        for index in range(p.m.rows.size):
            if row_at(p.m, index).place != NONE:
                ints(&p.active)[row_at(p.m, index).place] = index


# Bases

cdef Placement* room_for_placements(Program* p, int count) noexcept nogil:
    reserve(&p.placements, count, sizeof(Placement))
    return <Placement*>p.placements.items


cdef Basis* take_basis(Program* p) noexcept nogil:
    cdef Placement* found = room_for_placements(p, p.live.size + p.active.size)
    cdef int k, count = simplex.describe_basis(p.lp, found)
    cdef Basis* basis = <Basis*>zeroed(sizeof(Basis) + count * sizeof(Placement))
    cdef Placement* kept = <Placement*>(basis + 1)
    basis[0] = Basis(p.numbering, p.lp.work, count)
    for k in range(count):
        kept[k] = found[k]
        if found[k].variable < 0:
            kept[k].variable = ~ints(&p.active)[~found[k].variable]
    p.m.work += 5 + count // 4
    return basis


cdef void return_to_basis(Program* p, Basis* basis) noexcept nogil:
    cdef i64 rebuild_work = p.lp.rebuild_steps // 10
    if basis.numbering != p.numbering or p.lp.work - basis.work < REBUILDS_AWAY * rebuild_work:
        return
    cdef Placement* wanted = room_for_placements(p, basis.size)
    cdef Placement placement
    cdef Inequality* row
    cdef int count = 0
    follow_store(p)
    for placement in (<Placement*>(basis + 1))[:basis.size]:
        if placement.variable < 0:
            row = row_at(p.m, ~placement.variable)
            if row.place == NONE and placement.weight < 0:
                row.is_retired = False
                activate(p, ~placement.variable)
            if row.place == NONE:
                continue
            placement.variable = ~row.place
        wanted[count] = placement
        count += 1
    simplex.set_basis(p.lp, wanted, count)


# Solving

cdef bint read_values(Program* p) noexcept nogil:
    """Returns whether all are integers. Each is forced within its bounds."""
    cdef int place, column
    cdef double value
    cdef bint is_integral = True
    for place in range(p.live.size):
        column, value = ints(&p.live)[place], simplex.value(p.lp, place)
        if not value >= p.bounds[column].low:
            value = p.bounds[column].low
        elif value >= p.bounds[column].high:
            value = p.bounds[column].high
        elif is_integral and value != p.bounds[column].low:
            is_integral = fraction(value) <= INTEGRALITY
        p.m.values[column] = value
    p.m.work += 1 + p.live.size // 3
    return is_integral


cdef void complete_values(Program* p) noexcept nogil:
    cdef int column
    for column in range(p.m.columns.size):
        if column_at(p.m, column).definition != NONE:
            defined_value(p.m, column, DEFINITION_DEPTH)
    p.m.work += p.m.columns.size >> 3


cdef Outcome optimise(Program* p, double cutoff, i64 work, bint is_thorough) noexcept nogil:
    cdef Outcome outcome
    charge(p)
    cdef i64 end = p.s.work + work
    while True:
        outcome = simplex.solve(p.lp, cutoff, INFINITY, max(end - p.s.work, 0))
        charge(p)
        if outcome == STOPPED:
            return STOPPED
        if not wake_columns(p, outcome == INFEASIBLE):
            if outcome != OPTIMAL:
                return outcome
            put_to_sleep(p)
            if not (read_values(p) or is_thorough or p.lp.work >= p.next_scan):
                return OPTIMAL
            if not add_violated_rows(p):
                return OPTIMAL
        if p.s.work >= end:
            simplex.solve(p.lp, cutoff, 0, 0)  # So that the duals belong to today's rows.
            return STOPPED
