"""The memory of a variable's lists.

In a large model most variables have only sums, arcs and disequations. Those lists come first, and
the rest, which take 112 bytes, are allocated on demand. So the lists can move while posting.
"""

from libc.stdlib cimport free
from libc.string cimport memset

from fdcore.kernel._base cimport Vec, resized, zeroed
from fdcore.kernel._state cimport LISTS, WAKE_FIX, Listeners, Variable


cdef enum:
    HAS_ALL_LISTS = 1 << 20  # In `Variable.listens`, beyond the bits of any event.


cdef inline Vec* list_to_extend(Variable* x, int which) noexcept nogil:
    cdef size_t first_part = <int>WAKE_FIX * sizeof(Vec)
    if x.listeners == NULL:
        x.listeners = <Listeners*>zeroed(first_part)
    if which >= WAKE_FIX and not x.listens & HAS_ALL_LISTS:
        x.listeners = <Listeners*>resized(x.listeners, sizeof(Listeners))
        memset(<char*>x.listeners + first_part, 0, sizeof(Listeners) - first_part)
        x.listens |= HAS_ALL_LISTS
    x.listens |= 1 << which
    return <Vec*>x.listeners + which


cdef inline void free_lists(Variable* x) noexcept nogil:
    cdef int which
    if x.listeners != NULL:
        for which in range(<int>(LISTS if x.listens & HAS_ALL_LISTS else WAKE_FIX)):
            free(x.listeners.lists[which].items)
        free(x.listeners)
