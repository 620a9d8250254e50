from libc.math cimport fabs
from libc.stdlib cimport free
from libc.string cimport memset

from fdcore.kernel._base cimport INFINITY, reserve
from fdcore.relaxation.simplex._factor cimport finish_triangle
from fdcore.relaxation.simplex._sparse cimport (
    NEGLIGIBLE, Entry, Line, clear_lines, entries, find, free_lines, open_line, push, remove,
    resize_lines, resized,
)

cdef double LEAST_PIVOT = 1e-11
cdef double THRESHOLD = 0.1  # A pivot is at least this share of the largest entry of its column.
cdef int SEARCHED_LINES = 4
cdef double DENSE_SHARE = 0.3  # A remainder that is this full is eliminated as a dense matrix.


cdef struct Pivot:
    int row
    int candidate
    i64 fill  # At most.


cdef void resize(Elimination* e, int capacity) noexcept nogil:
    e.capacity = capacity
    resize_lines(&e.columns, capacity)
    resize_lines(&e.rows, capacity)
    e.pivoted = <int*>resized(e.pivoted, 8 * <size_t>(capacity + 1), sizeof(int))
    e.candidates = e.pivoted + capacity + 1
    e.column_counts = e.candidates + capacity + 1
    e.row_counts = e.column_counts + capacity + 1
    e.stack = e.row_counts + capacity + 1
    e.met_in = e.stack + capacity + 1
    e.column_buckets.first = e.met_in + capacity + 1
    e.row_buckets.first = e.column_buckets.first + capacity + 1
    e.column_buckets.links = <Link*>resized(e.column_buckets.links, 2 * capacity, sizeof(Link))
    e.row_buckets.links = e.column_buckets.links + capacity
    e.largest = <double*>resized(e.largest, 2 * capacity, sizeof(double))
    e.multipliers = e.largest + capacity
    memset(e.multipliers, 0, capacity * sizeof(double))


cdef void free_elimination(Elimination* e) noexcept nogil:
    free_lines(&e.columns)
    free_lines(&e.rows)
    free(e.pivoted)
    free(e.column_buckets.links)
    free(e.largest)
    free(e.dense.items)


cdef inline void record(
    Elimination* e, Factor* f, int row, int variable, double value
) noexcept nogil:
    e.pivoted[row], f.reciprocals[row] = variable, 1 / value
    f.lower.order[e.pivot_count] = f.upper.order[e.pivot_count] = row
    e.pivot_count += 1


# Singletons need no elimination, so they are found by counting, on the matrix as it is.

cdef void count_entries(Elimination* e, Factor* f, Lines* matrix) noexcept nogil:
    cdef int candidate, column, row
    cdef Entry entry
    memset(e.row_counts, 0, f.size * sizeof(int))
    for candidate in range(e.candidate_count):
        column = e.candidates[candidate]
        for entry in entries(matrix, column)[:matrix.lines[column].size]:
            e.row_counts[entry.index] += 1
        f.steps += 20 + 8 * matrix.lines[column].size
    e.rows.pool.size = 0
    for row in range(f.size):
        if e.pivoted[row] == UNPIVOTED:
            open_line(&e.rows, row, e.row_counts[row])
    for candidate in range(e.candidate_count):
        column = e.candidates[candidate]
        e.column_counts[candidate] = 0
        for entry in entries(matrix, column)[:matrix.lines[column].size]:
            if e.pivoted[entry.index] == UNPIVOTED:
                push(&e.rows, entry.index, entry.value, candidate, 0)
                e.column_counts[candidate] += 1


cdef void take_singleton(
    Elimination* e, Factor* f, Lines* matrix, int row, int candidate, double value
) noexcept nogil:
    cdef int column = e.candidates[candidate]
    cdef int size = matrix.lines[column].size
    cdef Entry entry
    open_line(&f.lower.columns, row, e.column_counts[candidate] - 1)
    open_line(&f.upper.columns, row, size - e.column_counts[candidate])
    for entry in entries(matrix, column)[:size]:
        if e.pivoted[entry.index] != UNPIVOTED:
            push(&f.upper.columns, row, entry.value, entry.index, 0)
        elif entry.index != row:
            push(&f.lower.columns, row, entry.value / value, entry.index, 0)
    e.column_counts[candidate] = -1
    record(e, f, row, column, value)


cdef void take_column_singletons(Elimination* e, Factor* f, Lines* matrix) noexcept nogil:
    cdef int candidate, row, size = 0
    cdef Entry* single
    cdef Entry entry
    for candidate in range(e.candidate_count):
        e.stack[size] = candidate
        size += e.column_counts[candidate] == 1
    while size:
        size -= 1
        candidate = e.stack[size]
        if e.column_counts[candidate] != 1:
            continue
        single = entries(matrix, e.candidates[candidate])
        while e.pivoted[single.index] != UNPIVOTED:
            single += 1
        if fabs(single.value) < LEAST_PIVOT:
            continue
        row = single.index
        take_singleton(e, f, matrix, row, candidate, single.value)
        for entry in entries(&e.rows, row)[:e.rows.lines[row].size]:
            if e.column_counts[entry.index] > 0:
                e.column_counts[entry.index] -= 1
                e.stack[size] = entry.index
                size += e.column_counts[entry.index] == 1


cdef void take_row_singletons(Elimination* e, Factor* f, Lines* matrix) noexcept nogil:
    cdef int row, size = 0
    cdef Entry* single
    cdef Entry entry
    for row in range(f.size):
        e.stack[size] = row
        size += e.pivoted[row] == UNPIVOTED and e.row_counts[row] == 1
    while size:
        size -= 1
        row = e.stack[size]
        if e.row_counts[row] != 1:
            continue
        single = entries(&e.rows, row)
        while e.column_counts[single.index] < 0:
            single += 1
        if fabs(single.value) < LEAST_PIVOT:
            continue
        take_singleton(e, f, matrix, row, single.index, single.value)
        for entry in entries(&f.lower.columns, row)[:f.lower.columns.lines[row].size]:
            e.row_counts[entry.index] -= 1
            e.stack[size] = entry.index
            size += e.row_counts[entry.index] == 1


# The nucleus: what the singletons leave.

cdef inline void enlist(Buckets* buckets, int line, int count) noexcept nogil:
    cdef int following = buckets.first[count]
    buckets.links[line] = Link(~count, following)
    buckets.first[count] = line
    if following >= 0:
        buckets.links[following].previous = line


cdef inline void delist(Buckets* buckets, int line) noexcept nogil:
    cdef Link link = buckets.links[line]
    if link.previous < 0:
        buckets.first[~link.previous] = link.next
    else:
        buckets.links[link.previous].next = link.next
    if link.next >= 0:
        buckets.links[link.next].previous = link.previous


cdef i64 load_nucleus(Elimination* e, Factor* f, Lines* matrix) noexcept nogil:
    """Returns its number of entries."""
    cdef int candidate, column, row, front, back
    cdef i64 total = 0
    cdef Entry* place
    cdef Entry entry
    e.columns.pool.size = e.rows.pool.size = 0
    memset(e.column_buckets.first, -1, (f.size + 1) * sizeof(int))
    memset(e.row_buckets.first, -1, (e.candidate_count + 1) * sizeof(int))
    for row in range(f.size):
        if e.pivoted[row] == UNPIVOTED:
            open_line(&e.rows, row, e.row_counts[row] + 4)
    for candidate in range(e.candidate_count):
        if e.column_counts[candidate] < 0:
            continue
        column = e.candidates[candidate]
        front, back = 0, e.column_counts[candidate]
        place = open_line(&e.columns, candidate, matrix.lines[column].size + 4)
        for entry in entries(matrix, column)[:matrix.lines[column].size]:
            if e.pivoted[entry.index] == UNPIVOTED:
                place[front] = entry
                front += 1
                push(&e.rows, entry.index, 0, candidate, 0)
            else:
                place[back] = entry
                back += 1
        e.columns.lines[candidate].front, e.columns.lines[candidate].size = front, back
        e.largest[candidate] = 0
        enlist(&e.column_buckets, candidate, front)
        total += front
    for row in range(f.size):
        if e.pivoted[row] == UNPIVOTED:
            enlist(&e.row_buckets, row, e.rows.lines[row].size)
    f.steps += 6 * total
    return total


cdef inline double least_allowed(Elimination* e, int candidate) noexcept nogil:
    cdef double largest = e.largest[candidate]
    cdef Entry entry
    if largest == 0:
        for entry in entries(&e.columns, candidate)[:e.columns.lines[candidate].front]:
            largest = max(largest, fabs(entry.value))
        e.largest[candidate] = largest
    return max(THRESHOLD * largest, LEAST_PIVOT)


cdef Pivot choose_pivot(Elimination* e, Factor* f) noexcept nogil:
    """The stable pivot with the least fill in the few shortest lines. Its row is -1 if none."""
    cdef Pivot best = Pivot(-1, -1, INFINITY)
    cdef int count, line, searched = 0
    cdef i64 fill, others
    cdef double least
    cdef Entry* column
    cdef Entry entry
    for count in range(1, max(f.size, e.candidate_count) + 1):
        others = count - 1
        line = e.column_buckets.first[count] if count <= f.size else -1
        while line >= 0:
            least = least_allowed(e, line)
            for entry in entries(&e.columns, line)[:count]:
                fill = others * (e.rows.lines[entry.index].size - 1)
                if fill < best.fill and fabs(entry.value) >= least:
                    best = Pivot(entry.index, line, fill)
            searched += 1
            f.steps += 10 + 3 * count
            if best.row >= 0 and (searched >= SEARCHED_LINES or best.fill <= others * others):
                return best
            line = e.column_buckets.links[line].next
        line = e.row_buckets.first[count] if count <= e.candidate_count else -1
        while line >= 0:
            for entry in entries(&e.rows, line)[:count]:
                fill = others * (e.columns.lines[entry.index].front - 1)
                if fill < best.fill:
                    column = entries(&e.columns, entry.index)
                    if fabs(column[find(column, line)].value) >= least_allowed(e, entry.index):
                        best = Pivot(line, entry.index, fill)
            searched += 1
            f.steps += 10 + 8 * count
            if best.row >= 0 and (searched >= SEARCHED_LINES or best.fill <= others * count):
                return best
            line = e.row_buckets.links[line].next
    return best


cdef inline double retire(Elimination* e, int candidate, int row) noexcept nogil:
    """Move an entry from the front of its column to U, and return its value."""
    cdef Entry* entry = entries(&e.columns, candidate)
    cdef int offset = find(entry, row)
    cdef int last = e.columns.lines[candidate].front - 1
    entry[offset], entry[last] = entry[last], entry[offset]
    e.columns.lines[candidate].front = last
    return entry[last].value


cdef inline int subtract(
    Elimination* e, int candidate, double times, Entry* lower, int size
) noexcept nogil:
    """Subtract a multiple of a column of L. Returns how many entries the column gains."""
    cdef Line* line = &e.columns.lines[candidate]
    cdef Entry* entry = entries(&e.columns, candidate)
    cdef int k, row, met = 0, old_front = line.front
    cdef bint has_cancelled = False
    for k in range(line.front):
        row = entry[k].index
        entry[k].value -= times * e.multipliers[row]
        met += e.multipliers[row] != 0
        e.met_in[row] = candidate
        has_cancelled |= fabs(entry[k].value) <= NEGLIGIBLE
    if has_cancelled:
        for k in range(line.front - 1, -1, -1):
            row = entry[k].index
            if fabs(entry[k].value) <= NEGLIGIBLE and e.multipliers[row] != 0:
                remove(&e.rows, row, candidate)
                line.front -= 1
                line.size -= 1
                entry[k] = entry[line.front]
                entry[line.front] = entry[line.size]
    if met < size:
        for k in range(size):
            row = lower[k].index
            if e.met_in[row] != candidate:
                push(&e.columns, candidate, 0, 0, 0)
                entry = entries(&e.columns, candidate)
                entry[line.size - 1] = entry[line.front]
                entry[line.front] = Entry(-times * lower[k].value, row, 0)
                line.front += 1
                push(&e.rows, row, 0, candidate, 0)
    return line.front - old_front


cdef void open_upper(Elimination* e, Factor* f, int row, int candidate, int more) noexcept nogil:
    """Give U the entries that the candidate has in the rows pivoted so far."""
    cdef Line line = e.columns.lines[candidate]
    cdef Entry entry
    open_line(&f.upper.columns, row, line.size - line.front + more)
    for entry in entries(&e.columns, candidate)[line.front:line.size]:
        push(&f.upper.columns, row, entry.value, entry.index, 0)
    e.column_counts[candidate] = -1


cdef i64 eliminate(Elimination* e, Factor* f, int row, int candidate) noexcept nogil:
    """Returns how many entries the nucleus gains."""
    cdef Entry* column = entries(&e.columns, candidate)
    cdef int front = e.columns.lines[candidate].front
    cdef double times, value = column[find(column, row)].value
    cdef Entry* lower = open_line(&f.lower.columns, row, front - 1)
    cdef int k, other
    cdef i64 gain = -front
    cdef Entry entry
    delist(&e.column_buckets, candidate)
    for entry in column[:front]:
        delist(&e.row_buckets, entry.index)
        f.steps += 20 + remove(&e.rows, entry.index, candidate)
        if entry.index != row:
            times = entry.value / value
            times = times if times != 0 else NEGLIGIBLE  # Zero marks the rows outside.
            e.multipliers[entry.index], e.met_in[entry.index] = times, -1
            push(&f.lower.columns, row, times, entry.index, 0)
    open_upper(e, f, row, candidate, 0)
    record(e, f, row, e.candidates[candidate], value)
    for k in range(e.rows.lines[row].size):
        other = entries(&e.rows, row)[k].index
        delist(&e.column_buckets, other)
        gain += subtract(e, other, retire(e, other, row), lower, front - 1) - 1
        e.largest[other] = 0
        enlist(&e.column_buckets, other, e.columns.lines[other].front)
        f.steps += 25 + 3 * e.columns.lines[other].front + 2 * front
    for entry in lower[:front - 1]:
        e.multipliers[entry.index] = 0
        enlist(&e.row_buckets, entry.index, e.rows.lines[entry.index].size)
    return gain


# The dense remainder, a column at a time, with partial pivoting.

cdef inline void subtract_dense(
    double* target, double times, double* source, int start, int end
) noexcept nogil:
    cdef int k
    for k in range(start, end):
        target[k] -= times * source[k]


cdef void reduce_dense(double* column, double* lower, int done, int size) noexcept nogil:
    """Apply the finished columns of L. Four at a time take a quarter of the stores."""
    cdef int i, k = 0
    cdef double a, b, c, d
    cdef (double*) first, second, third, fourth
    while k + 4 <= done:
        first = lower + <size_t>k * size
        second, third, fourth = first + size, first + 2 * size, first + 3 * size
        a = column[k]
        b = column[k + 1] - a * first[k + 1]
        c = column[k + 2] - a * first[k + 2] - b * second[k + 2]
        d = column[k + 3] - a * first[k + 3] - b * second[k + 3] - c * third[k + 3]
        column[k + 1], column[k + 2], column[k + 3] = b, c, d
        k += 4
        if a != 0 or b != 0 or c != 0 or d != 0:
            for i in range(k, size):
                column[i] -= a * first[i] + b * second[i] + c * third[i] + d * fourth[i]
    for i in range(k, done):
        subtract_dense(column, column[i], lower + <size_t>i * size, i + 1, size)


cdef void eliminate_densely(Elimination* e, Factor* f) noexcept nogil:
    cdef int* rows = e.stack  # The pivoted ones come first.
    cdef int* places = e.met_in
    cdef int row, candidate, count, k, best, size = 0, done = 0, total = 0
    cdef double* lower
    cdef double* column
    cdef double value
    cdef Entry entry
    cdef int* queue = e.row_counts  # The shortest columns first.
    for row in range(f.size):
        if e.pivoted[row] == UNPIVOTED:
            rows[size], places[row] = row, size
            size += 1
    for count in range(1, size + 1):
        candidate = e.column_buckets.first[count]
        while candidate >= 0:
            queue[total] = candidate
            total += 1
            candidate = e.column_buckets.links[candidate].next
    reserve(&e.dense, size * size, sizeof(double))
    lower = <double*>e.dense.items
    for candidate in queue[:total]:
        if done == size:
            break
        column = lower + <size_t>done * size
        memset(column, 0, size * sizeof(double))
        for entry in entries(&e.columns, candidate)[:e.columns.lines[candidate].front]:
            column[places[entry.index]] = entry.value
        reduce_dense(column, lower, done, size)
        f.steps += 10 * size + <i64>done * (size - done // 2) // 3
        best = done
        for k in range(done + 1, size):
            if fabs(column[k]) > fabs(column[best]):
                best = k
        value, row = column[best], rows[best]
        if fabs(value) < LEAST_PIVOT:
            continue
        rows[best], rows[done] = rows[done], row
        places[rows[best]], places[row] = best, done
        for k in range(done + 1):
            column = lower + <size_t>k * size
            column[best], column[done] = column[done], column[best]
        open_upper(e, f, row, candidate, done)
        for k in range(done):
            if fabs(column[k]) > NEGLIGIBLE:
                push(&f.upper.columns, row, column[k], rows[k], 0)
        done += 1
        open_line(&f.lower.columns, row, size - done)
        for k in range(done, size):
            column[k] /= value
            if fabs(column[k]) > NEGLIGIBLE:
                push(&f.lower.columns, row, column[k], rows[k], 0)
        record(e, f, row, e.candidates[candidate], value)


cdef void eliminate_nucleus(Elimination* e, Factor* f, Lines* matrix) noexcept nogil:
    cdef i64 entry_count = load_nucleus(e, f, matrix)
    cdef double left
    cdef Pivot pivot
    while entry_count:
        left = f.size - e.pivot_count
        if entry_count > DENSE_SHARE * left * left and 4 < left < 20000:
            eliminate_densely(e, f)
            return
        pivot = choose_pivot(e, f)
        if pivot.row < 0:
            return
        entry_count += eliminate(e, f, pivot.row, pivot.candidate)


cdef void factorise(
    Elimination* e, Factor* f, Lines* matrix, int row_count, int* variables, int count
) noexcept nogil:
    cdef int row, variable
    if e.capacity <= max(row_count, count):
        resize(e, 2 * max(row_count, count) + 1)
    e.serial += 1
    f.size, f.serial = row_count, e.serial
    f.operations.size = f.operation_entries.size = f.growth = f.wear = 0
    clear_lines(&f.lower.columns, row_count)
    clear_lines(&f.upper.columns, row_count)
    e.pivot_count = e.candidate_count = 0
    for row in range(row_count):
        e.pivoted[row] = UNPIVOTED
    for variable in variables[:count]:
        if variable < 0:
            record(e, f, ~variable, variable, -1)
        else:
            e.candidates[e.candidate_count] = variable
            e.candidate_count += 1
    count_entries(e, f, matrix)
    take_column_singletons(e, f, matrix)
    take_row_singletons(e, f, matrix)
    if e.pivot_count < row_count:
        eliminate_nucleus(e, f, matrix)
    for row in range(row_count):
        if e.pivoted[row] == UNPIVOTED:
            record(e, f, row, ~row, -1)
    f.steps += 10 * row_count
    finish_triangle(f, &f.lower)
    finish_triangle(f, &f.upper)
