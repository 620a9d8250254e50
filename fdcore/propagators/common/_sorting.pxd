"""Orders that a propagator keeps between runs. They change little, so sorting again is cheap."""

from fdcore.kernel._base cimport i64
from fdcore.kernel._store cimport KernelStore


cdef inline int* new_ints(KernelStore store, size_t count) except NULL:
    return <int*>store.allocate(count * sizeof(int))


cdef inline i64* new_words(KernelStore store, size_t count) except NULL:
    return <i64*>store.allocate(count * sizeof(i64))


cdef inline int* new_order(KernelStore store, int count) except NULL:
    cdef int* order = new_ints(store, count)
    cdef int i
    for i in range(count):
        order[i] = i
    return order


cdef inline bint sort_by_insertion(
    int* order, const i64* keys, int count, int gap, i64 moves_left
) noexcept nogil:
    """Sort the items that lie `gap` apart. Gives up, and says so, after that many moves."""
    cdef int k, place, item
    cdef i64 key
    for k in range(gap, count):
        item = order[k]
        key = keys[item]
        if keys[order[k - gap]] <= key:
            continue
        place = k
        while place >= gap and keys[order[place - gap]] > key:
            order[place] = order[place - gap]
            place -= gap
        order[place] = item
        moves_left -= k - place
        if moves_left < 0:
            return False
    return True


cdef inline void sort_by(int* order, const i64* keys, int count) noexcept nogil:
    """Sort by increasing key: in linear time if little has moved, else by Shell's method."""
    if sort_by_insertion(order, keys, count, 1, 16 * <i64>count):
        return
    cdef int gap = count
    while gap > 1:
        gap = gap // 3 + 1
        sort_by_insertion(order, keys, count, gap, <i64>count * count)
