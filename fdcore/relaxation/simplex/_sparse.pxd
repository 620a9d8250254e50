"""Sparse vectors, and sparse matrices whose lines (rows or columns) can grow."""

from libc.math cimport fabs
from libc.stdlib cimport free, realloc
from libc.string cimport memcpy, memset

from fdcore.kernel._base cimport Vec, checked, reserve, zeroed

cdef extern from *:
    const double NEGLIGIBLE "1e-14"  # Anything smaller is taken for a rounding error.
    const double CANCELLED "1e-100"  # Stands for a zero whose index is listed.


cdef struct Vector:
    double* values  # By index: 0 unless listed.
    int* indices
    int size
    double usual_size  # A running mean, by which a solve picks its method.


cdef struct Entry:
    double value
    int index
    int link  # For the owner's use.


cdef struct Line:
    int start
    int size
    int capacity
    int front  # The owner may set this many entries apart, at the start.


cdef struct Lines:
    Line* lines
    Vec pool  # Entry. A line that outgrows its place moves to the end.


cdef inline void* resized(void* items, size_t count, size_t item_size) noexcept nogil:
    return checked(realloc(items, (count + 1) * item_size))


cdef inline void free_vector(Vector* vector) noexcept nogil:
    free(vector.values)
    free(vector.indices)


cdef inline void renew_vector(Vector* vector, int capacity) noexcept nogil:
    """Make it zero, with a spare place after the last."""
    free_vector(vector)
    vector.values = <double*>zeroed((capacity + 1) * sizeof(double))
    vector.indices = <int*>zeroed((capacity + 1) * sizeof(int))
    vector.size = 0


cdef inline void clear_vector(Vector* vector) noexcept nogil:
    cdef double* values = vector.values
    cdef int index
    for index in vector.indices[:vector.size]:
        values[index] = 0
    vector.size = 0


cdef inline void add_at(Vector* vector, int index, double amount) noexcept nogil:
    cdef double old = vector.values[index]
    vector.indices[vector.size] = index
    vector.size += old == 0
    vector.values[index] = old + amount if old + amount != 0 else CANCELLED


cdef inline void pack(Vector* vector, Vec* packed) noexcept nogil:
    """Replace the entries of `packed` by the vector's."""
    cdef int index, size = 0
    packed.size = 0
    reserve(packed, vector.size + 1, sizeof(Entry))
    cdef Entry* entry = <Entry*>packed.items
    for index in vector.indices[:vector.size]:
        entry[size].value, entry[size].index = vector.values[index], index
        size += fabs(vector.values[index]) > NEGLIGIBLE
    packed.size = size


cdef inline void copy_vec(Vec* target, Vec* source, size_t item_size) noexcept nogil:
    target.size = 0
    if source.size:
        reserve(target, source.size, item_size)
        memcpy(target.items, source.items, source.size * item_size)
        target.size = source.size


cdef inline Entry* entries(Lines* matrix, int line) noexcept nogil:
    """They move whenever any line grows."""
    return <Entry*>matrix.pool.items + matrix.lines[line].start


cdef inline void resize_lines(Lines* matrix, int capacity) noexcept nogil:
    matrix.lines = <Line*>resized(matrix.lines, capacity, sizeof(Line))
    reserve(&matrix.pool, 1, sizeof(Entry))


cdef inline void clear_lines(Lines* matrix, int count) noexcept nogil:
    memset(matrix.lines, 0, count * sizeof(Line))
    matrix.pool.size = 0


cdef inline void free_lines(Lines* matrix) noexcept nogil:
    free(matrix.lines)
    free(matrix.pool.items)


cdef inline void copy_lines(Lines* target, Lines* source, int count) noexcept nogil:
    memcpy(target.lines, source.lines, count * sizeof(Line))
    copy_vec(&target.pool, &source.pool, sizeof(Entry))


cdef inline Entry* open_line(Lines* matrix, int line, int capacity) noexcept nogil:
    """Give the line a new, empty place."""
    reserve(&matrix.pool, capacity, sizeof(Entry))
    matrix.lines[line] = Line(matrix.pool.size, 0, capacity, 0)
    matrix.pool.size += capacity
    return entries(matrix, line)


cdef inline void move_line(Lines* matrix, int line) noexcept nogil:
    cdef Line old = matrix.lines[line]
    cdef Entry* place = open_line(matrix, line, 2 * old.size + 2)
    memcpy(place, <Entry*>matrix.pool.items + old.start, old.size * sizeof(Entry))
    matrix.lines[line].size, matrix.lines[line].front = old.size, old.front


cdef inline void push(Lines* matrix, int line, double value, int index, int link) noexcept nogil:
    cdef Line* head = &matrix.lines[line]
    if head.size == head.capacity:
        move_line(matrix, line)
    entries(matrix, line)[head.size] = Entry(value, index, link)
    head.size += 1


cdef inline int find(Entry* entry, int index) noexcept nogil:
    """The offset of an index that is known to be there."""
    cdef int offset = 0
    while entry[offset].index != index:
        offset += 1
    return offset


cdef inline int remove(Lines* matrix, int line, int index) noexcept nogil:
    """Remove an entry that is known to be there. Returns how many were passed to find it."""
    cdef Entry* entry = entries(matrix, line)
    cdef int offset = find(entry, index)
    matrix.lines[line].size -= 1
    entry[offset] = entry[matrix.lines[line].size]
    return offset
