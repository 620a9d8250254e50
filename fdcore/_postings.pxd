"""Remembers which kernel variables each posting of a flat constraint used.

When a variable's block is merged into another, its postings are withdrawn and made again.
"""

from fdcore._base cimport append, append_int
from fdcore._domains cimport assign
from fdcore._space cimport Space
from fdcore._state cimport NONE, ZERO, Propagator


cdef struct Posting:
    int index  # Of the flat constraint.
    int first_propagator
    int end_propagator
    bint is_withdrawn


cdef struct Dependency:
    int posting
    int var
    int previous  # The variable's dependency before this one.


cdef struct Usage:  # Who used a kernel variable last.
    int watcher  # A propagator.
    int dependency


cdef inline Posting* posting_at(Space space, int posting) noexcept:
    return <Posting*>space.postings.items + posting


cdef inline Dependency* dependency_at(Space space, int dependency) noexcept:
    return <Dependency*>space.dependencies.items + dependency


cdef inline Usage* usage_of(Space space, int var) noexcept:
    return <Usage*>space.usage.items + var


cdef inline void open_posting(Space space, int index) noexcept:
    cdef int first = space.s.propagators.size
    space.posting = space.postings.size
    (<Posting*>append(&space.postings, sizeof(Posting)))[0] = Posting(index, first, first, False)


cdef inline void depend_on(Space space, int var) noexcept:
    cdef int previous = usage_of(space, var).dependency
    if space.posting == NONE or var == ZERO:
        return
    if previous == NONE or dependency_at(space, previous).posting != space.posting:
        usage_of(space, var).dependency = space.dependencies.size
        (<Dependency*>append(&space.dependencies, sizeof(Dependency)))[0] = Dependency(
            space.posting, var, previous
        )


cdef inline int withdraw(Space space, int posting) except -1:
    """Retire its propagators and queue it again. Its arcs and clauses are implied, and stay."""
    cdef Posting* record = posting_at(space, posting)
    cdef int index
    if record.is_withdrawn:
        return 0
    record.is_withdrawn = True
    append_int(&space.absorbed_log, ~posting)
    for index in range(record.first_propagator, record.end_propagator):
        assign(space.s, &(<Propagator**>space.s.propagators.items)[index].is_retired, True)
    space.stale.append(record.index)
    return 0


cdef inline int withdraw_users(Space space, int var) except -1:
    cdef int dependency = usage_of(space, var).dependency
    while dependency != NONE:
        withdraw(space, dependency_at(space, dependency).posting)
        dependency = dependency_at(space, dependency).previous
    return 0
