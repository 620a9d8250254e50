"""The memory of a variable's lists.

In a large model most variables have a few short lists, so each gets only the room that it needs.
The lists can therefore move whenever one is extended.
"""

from libc.stdlib cimport free
from libc.string cimport memset

from fdcore.kernel._base cimport Vec, append, resized
from fdcore.kernel._state cimport LISTS, UNEQUAL, Listeners, Variable


cdef enum:
    ROOM_SHIFT = 20  # `Variable.listens` has, beyond the bits of any event, its number of lists.
    LONGEST_TIGHT = 4  # A list grows by one up to here, and then by doubling.


cdef inline Vec list_of(Variable* x, int which) noexcept nogil:
    return x.listeners.lists[which] if x.listens >> which & 1 else Vec(NULL, 0, 0)


cdef inline Vec* list_to_extend(Variable* x, int which) noexcept nogil:
    cdef int room = x.listens >> ROOM_SHIFT
    cdef int wanted = LISTS if which > UNEQUAL else min((which | 1) + 1, UNEQUAL + 1)
    cdef size_t size = sizeof(Listeners) if wanted == LISTS else wanted * sizeof(Vec)
    if which >= room:
        x.listeners = <Listeners*>resized(x.listeners, size)
        memset(<Vec*>x.listeners + room, 0, size - room * sizeof(Vec))
        x.listens += (wanted - room) << ROOM_SHIFT
    x.listens |= 1 << which
    return <Vec*>x.listeners + which


cdef inline void* add_listener(Variable* x, int which, size_t size) noexcept nogil:
    cdef Vec* entries = list_to_extend(x, which)
    if entries.size == entries.capacity < LONGEST_TIGHT:
        entries.items = resized(entries.items, (entries.size + 1) * size)
        entries.capacity += 1
    return append(entries, size)


cdef inline void free_lists(Variable* x) noexcept nogil:
    cdef int which
    for which in range(x.listens >> ROOM_SHIFT):
        free(x.listeners.lists[which].items)
    free(x.listeners)
