"""Time-tabling for tasks that share a resource. Durations and demands are at least 0."""

from fdcore._space cimport Space
from fdcore._state cimport View


cdef struct Task:
    View start
    View duration
    View demand


cdef int post_time_table(Space space, Task* tasks, int count, View capacity) except -1
cdef int watch_tasks(Space space, Task* tasks, int count, View capacity) except -1
