"""Time-tabling for tasks that share a resource. Durations and demands are at least 0."""

from fdcore.kernel._state cimport View
from fdcore.kernel._store cimport KernelStore


cdef struct Task:
    View start
    View duration
    View demand


cdef int post_time_table(KernelStore store, Task* tasks, int count, View capacity) except -1
cdef int watch_tasks(KernelStore store, Task* tasks, int count, View capacity) except -1
