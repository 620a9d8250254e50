from libc.math cimport fabs
from libc.stdlib cimport free
from libc.string cimport memcpy

from fdcore.kernel._base cimport append, bit, highest_bit, lowest_bit, reserve, zeroed
from fdcore.relaxation.simplex._sparse cimport (
    NEGLIGIBLE, Entry, Line, add_at, clear_lines, copy_lines, copy_vec, entries, free_lines,
    open_line, pack, push, remove, resize_lines, resized,
)

cdef double DENSE_SHARE = 0.3  # From here on it is quicker to visit every pivot.


cdef void resize_triangle(Triangle* triangle, int capacity) noexcept nogil:
    resize_lines(&triangle.columns, capacity)
    resize_lines(&triangle.rows, capacity)
    triangle.order = <int*>resized(triangle.order, capacity + update_limit(capacity), sizeof(int))
    triangle.ranks = <int*>resized(triangle.ranks, capacity, sizeof(int))


cdef void resize_factor(Factor* f, int capacity) noexcept nogil:
    f.capacity, f.serial = capacity, 0
    resize_triangle(&f.lower, capacity)
    resize_triangle(&f.upper, capacity)
    f.reciprocals = <double*>resized(f.reciprocals, capacity, sizeof(double))
    free(f.pending)
    f.pending = <u64*>zeroed(((capacity + update_limit(capacity)) // 64 + 1) * sizeof(u64))


cdef void free_triangle(Triangle* triangle) noexcept nogil:
    free_lines(&triangle.columns)
    free_lines(&triangle.rows)
    free(triangle.order)
    free(triangle.ranks)


cdef void free_factor(Factor* f) noexcept nogil:
    free_triangle(&f.lower)
    free_triangle(&f.upper)
    free(f.reciprocals)
    free(f.operations.items)
    free(f.operation_entries.items)
    free(f.spike.items)
    free(f.leaving_row.items)
    free(f.pending)


cdef int copy_triangle(Triangle* target, Triangle* source, int size) noexcept nogil:
    """Returns the steps taken."""
    copy_lines(&target.columns, &source.columns, size)
    copy_lines(&target.rows, &source.rows, size)
    memcpy(target.order, source.order, source.rank_count * sizeof(int))
    memcpy(target.ranks, source.ranks, size * sizeof(int))
    target.rank_count = source.rank_count
    return size + (source.columns.pool.size + source.rows.pool.size) // 2


cdef void copy_factor(Factor* target, Factor* source) noexcept nogil:
    if target.capacity < source.capacity:
        resize_factor(target, source.capacity)
    if target.serial != source.serial:
        target.steps += copy_triangle(&target.lower, &source.lower, source.size)
    target.steps += copy_triangle(&target.upper, &source.upper, source.size)
    memcpy(target.reciprocals, source.reciprocals, source.size * sizeof(double))
    copy_vec(&target.operations, &source.operations, sizeof(RowOperation))
    copy_vec(&target.operation_entries, &source.operation_entries, sizeof(Entry))
    target.size, target.serial = source.size, source.serial
    target.growth, target.wear = source.growth, source.wear


cdef void finish_triangle(Factor* f, Triangle* triangle) noexcept nogil:
    cdef Lines* rows = &triangle.rows
    cdef int spare = 2 if triangle == &f.upper else 0
    cdef int rank, position, k, total = 0
    cdef Entry* entry
    cdef Line* line
    triangle.rank_count = f.size
    clear_lines(rows, f.size)
    for rank in range(f.size):
        position = triangle.order[rank]
        triangle.ranks[position] = rank
        entry = entries(&triangle.columns, position)
        for k in range(triangle.columns.lines[position].size):
            rows.lines[entry[k].index].capacity += 1
    for position in range(f.size):
        line = &rows.lines[position]
        if line.capacity:
            line.start, line.capacity = total, line.capacity + spare
            total += line.capacity
    reserve(&rows.pool, total, sizeof(Entry))
    rows.pool.size = total
    for rank in range(f.size):
        position = triangle.order[rank]
        entry = entries(&triangle.columns, position)
        for k in range(triangle.columns.lines[position].size):
            entry[k].link = triangle.ranks[entry[k].index]
            push(rows, entry[k].index, entry[k].value, position, rank)
    f.steps += 8 * f.size + 4 * <i64>total


cdef inline void sweep(
    Factor* f, Triangle* triangle, Lines* lines, double* reciprocals, Vector* vector, bint forwards
) noexcept nogil:
    """Substitute, visiting every pivot."""
    cdef double* values = vector.values
    cdef int* indices = vector.indices
    cdef int* order = triangle.order
    cdef int step = 1 if forwards else -1
    cdef int rank = 0 if forwards else triangle.rank_count - 1
    cdef int position, k, size = 0
    cdef i64 steps = 0
    cdef double x
    cdef Entry* entry
    for _ in range(triangle.rank_count):
        position = order[rank]
        rank += step
        x = values[position]
        if fabs(x) <= NEGLIGIBLE:
            values[position] = 0
            continue
        if reciprocals != NULL:
            x *= reciprocals[position]
            values[position] = x
        indices[size] = position
        size += 1
        entry = entries(lines, position)
        steps += lines.lines[position].size
        for k in range(lines.lines[position].size):
            values[entry[k].index] -= x * entry[k].value
    vector.size = size
    f.steps += steps + triangle.rank_count + 4 * size


cdef inline void chase(
    Factor* f, Triangle* triangle, Lines* lines, double* reciprocals, Vector* vector, bint forwards
) noexcept nogil:
    """Substitute, visiting only the pivots that are reached.

    A set of bits by rank gives them in order, which saves the usual depth-first search.
    """
    cdef double* values = vector.values
    cdef int* indices = vector.indices
    cdef u64* pending = f.pending
    cdef int word_count = (triangle.rank_count + 63) >> 6
    cdef int word = 0 if forwards else word_count - 1
    cdef int position, rank, k, size = 0
    cdef i64 steps = 0
    cdef double x
    cdef Entry* entry
    for position in indices[:vector.size]:
        rank = triangle.ranks[position]
        pending[rank >> 6] |= bit(rank & 63)
    for _ in range(word_count):
        while pending[word]:
            rank = lowest_bit(pending[word]) if forwards else highest_bit(pending[word])
            pending[word] ^= bit(rank)
            position = triangle.order[64 * word + rank]
            x = values[position]
            if fabs(x) <= NEGLIGIBLE:
                values[position] = 0
                continue
            if reciprocals != NULL:
                x *= reciprocals[position]
                values[position] = x
            indices[size] = position
            size += 1
            entry = entries(lines, position)
            steps += lines.lines[position].size
            for k in range(lines.lines[position].size):
                values[entry[k].index] -= x * entry[k].value
                pending[entry[k].link >> 6] |= bit(entry[k].link & 63)
        word += 1 if forwards else -1
    vector.size = size
    f.steps += 2 * steps + word_count + 8 * size


cdef inline void substitute(
    Factor* f, Triangle* triangle, Lines* lines, double* reciprocals, Vector* vector, bint forwards
) noexcept nogil:
    if max(<double>vector.size, vector.usual_size) > DENSE_SHARE * f.size:
        sweep(f, triangle, lines, reciprocals, vector, forwards)
    else:
        chase(f, triangle, lines, reciprocals, vector, forwards)


cdef void solve_column(Factor* f, Vector* vector, bint for_update) noexcept nogil:
    cdef Entry* entry = <Entry*>f.operation_entries.items
    cdef double* values = vector.values
    cdef RowOperation operation
    cdef int k, start = 0
    cdef double total
    if f.lower.rows.pool.size:
        substitute(f, &f.lower, &f.lower.columns, NULL, vector, True)
    for operation in (<RowOperation*>f.operations.items)[:f.operations.size]:
        total = 0
        for k in range(start, operation.end):
            total += entry[k].value * values[entry[k].index]
        if total != 0:
            add_at(vector, operation.position, total)
        start = operation.end
    f.steps += start + 4 * f.operations.size
    if for_update:
        pack(vector, &f.spike)
    substitute(f, &f.upper, &f.upper.columns, f.reciprocals, vector, False)
    vector.usual_size += 0.1 * (vector.size - vector.usual_size)


cdef void solve_row(Factor* f, Vector* vector, bint for_update) noexcept nogil:
    cdef Entry* entry = <Entry*>f.operation_entries.items
    cdef RowOperation* operations = <RowOperation*>f.operations.items
    cdef int index, k, start
    cdef double x
    substitute(f, &f.upper, &f.upper.rows, f.reciprocals, vector, True)
    if for_update:
        pack(vector, &f.leaving_row)
    for index in range(f.operations.size - 1, -1, -1):
        x = vector.values[operations[index].position]
        if fabs(x) > NEGLIGIBLE:
            start = operations[index - 1].end if index else 0
            for k in range(start, operations[index].end):
                add_at(vector, entry[k].index, x * entry[k].value)
            f.steps += 2 * (operations[index].end - start)
    f.steps += f.operations.size
    if f.lower.rows.pool.size:
        substitute(f, &f.lower, &f.lower.rows, NULL, vector, False)
    vector.usual_size += 0.1 * (vector.size - vector.usual_size)


cdef void remove_crossings(Factor* f, Lines* lines, Lines* crossing, int position) noexcept nogil:
    """Empty a line of U, in both of its copies."""
    cdef Entry entry
    for entry in entries(lines, position)[:lines.lines[position].size]:
        f.steps += 8 + remove(crossing, entry.index, position)
    lines.lines[position].size = 0


cdef void update_factor(Factor* f, int position, double pivot) noexcept nogil:
    """The spike replaces a column of U and moves to the end. A row operation clears its row."""
    cdef Triangle* upper = &f.upper
    cdef double diagonal = 1 / f.reciprocals[position]
    cdef int rank = upper.rank_count
    cdef Entry entry
    remove_crossings(f, &upper.columns, &upper.rows, position)
    remove_crossings(f, &upper.rows, &upper.columns, position)
    if upper.columns.lines[position].capacity < f.spike.size:
        open_line(&upper.columns, position, f.spike.size)
    for entry in (<Entry*>f.spike.items)[:f.spike.size]:
        if entry.index != position:
            push(&upper.columns, position, entry.value, entry.index, upper.ranks[entry.index])
            push(&upper.rows, entry.index, entry.value, position, rank)
    upper.order[upper.ranks[position]] = f.size
    upper.order[rank], upper.ranks[position] = position, rank
    upper.rank_count += 1
    f.reciprocals[position] /= pivot

    if f.leaving_row.size > 1:
        for entry in (<Entry*>f.leaving_row.items)[:f.leaving_row.size]:
            if entry.index != position:
                entry.value *= diagonal
                (<Entry*>append(&f.operation_entries, sizeof(Entry)))[0] = entry
        (<RowOperation*>append(&f.operations, sizeof(RowOperation)))[0] = RowOperation(
            position, f.operation_entries.size
        )
        f.growth += 10 + 3 * f.leaving_row.size
    f.growth += f.spike.size
    f.wear += f.growth
    f.steps += 8 * f.spike.size + 2 * f.leaving_row.size
