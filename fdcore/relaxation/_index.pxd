"""A hash table from 64-bit keys to integers, with open addressing."""

from libc.stdlib cimport free

from fdcore.kernel._base cimport next_random, u64, zeroed
from fdcore.kernel._state cimport NONE


cdef struct Slot:
    u64 key
    int value
    bint is_used


cdef struct Index:
    Slot* slots
    int size
    int capacity  # A power of two, or 0.


cdef inline u64 scrambled(u64 word) noexcept nogil:
    return next_random(&word)


cdef inline Slot* probe(Index* index, u64 key) noexcept nogil:
    cdef int place = scrambled(key) & (index.capacity - 1)
    while index.slots[place].is_used and index.slots[place].key != key:
        place = (place + 1) & (index.capacity - 1)
    return &index.slots[place]


cdef inline int* value_at(Index* index, u64 key) noexcept nogil:
    """The key's value, which begins as NONE. It may move at the next call."""
    cdef Index old = index[0]
    cdef Slot* slot
    cdef int place
    if 2 * index.size >= index.capacity:
        index.capacity = max(2 * old.capacity, 64)
        index.slots = <Slot*>zeroed(index.capacity * sizeof(Slot))
        for place in range(old.capacity):
            if old.slots[place].is_used:
                probe(index, old.slots[place].key)[0] = old.slots[place]
        free(old.slots)
    slot = probe(index, key)
    if not slot.is_used:
        slot[0] = Slot(key, NONE, True)
        index.size += 1
    return &slot.value


cdef inline void clear_index(Index* index) noexcept nogil:
    free(index.slots)
    index[0] = Index(NULL, 0, 0)
