"""A task that needs a machine to itself, if it is present."""

from fdcore._domains cimport holds, is_false
from fdcore.kernel._base cimport i64
from fdcore.kernel._state cimport Atom, State, View


cdef enum:
    ABSENT
    OPEN
    PRESENT


cdef struct MachineTask:
    View start
    View size  # Its duration if it is present.
    Atom presence
    i64 setup  # The least after it, whatever follows.


cdef inline char presence_of(State* s, MachineTask* task) noexcept nogil:
    if holds(s, task.presence):
        return PRESENT
    return ABSENT if is_false(s, task.presence) else OPEN
