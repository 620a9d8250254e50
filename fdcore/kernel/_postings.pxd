"""Remembers which kernel variables each posting of a flat constraint used.

When a variable's block is merged into another, its postings are withdrawn and made again.
"""

from libc.stdlib cimport free

from fdcore._domains cimport assign
from fdcore.kernel._base cimport Vec, append, append_int
from fdcore.kernel._state cimport NONE, ZERO, Propagator, State


cdef struct Posting:  # One time that a flat constraint was posted.
    int index  # Of the flat constraint.
    int first_propagator
    int end_propagator
    bint is_withdrawn


cdef struct Dependency:  # A posting used a kernel variable.
    int posting
    int var
    int previous  # The variable's dependency before this one.


cdef struct Usage:  # Who used a kernel variable last.
    int watcher  # A propagator.
    int dependency


cdef struct Postings:
    Vec made  # Posting
    Vec dependencies  # Dependency
    Vec usage  # Usage: by kernel variable.
    Vec absorbed_log  # int: roots that were absorbed, and ~postings that went stale.


cdef inline Posting* posting_at(Postings* postings, int posting) noexcept:
    return <Posting*>postings.made.items + posting


cdef inline Dependency* dependency_at(Postings* postings, int dependency) noexcept:
    return <Dependency*>postings.dependencies.items + dependency


cdef inline Usage* usage_of(Postings* postings, int var) noexcept:
    return <Usage*>postings.usage.items + var


cdef inline int open_posting(Postings* postings, State* s, int index) noexcept:
    cdef int first = s.propagators.size
    (<Posting*>append(&postings.made, sizeof(Posting)))[0] = Posting(index, first, first, False)
    return postings.made.size - 1


cdef inline void depend_on(Postings* postings, int posting, int var) noexcept:
    cdef int previous = usage_of(postings, var).dependency
    if posting == NONE or var == ZERO:
        return
    if previous == NONE or dependency_at(postings, previous).posting != posting:
        usage_of(postings, var).dependency = postings.dependencies.size
        (<Dependency*>append(&postings.dependencies, sizeof(Dependency)))[0] = Dependency(
            posting, var, previous
        )


cdef inline int withdraw(Postings* postings, State* s, int posting, list stale) except -1:
    """Retire its propagators and queue it again. Its arcs and clauses are implied, and stay."""
    cdef Posting* record = posting_at(postings, posting)
    cdef int index
    if record.is_withdrawn:
        return 0
    record.is_withdrawn = True
    append_int(&postings.absorbed_log, ~posting)
    for index in range(record.first_propagator, record.end_propagator):
        assign(s, &(<Propagator**>s.propagators.items)[index].is_retired, True)
    stale.append(record.index)
    return 0


cdef inline int withdraw_users(Postings* postings, State* s, int var, list stale) except -1:
    cdef int dependency = usage_of(postings, var).dependency
    while dependency != NONE:
        withdraw(postings, s, dependency_at(postings, dependency).posting, stale)
        dependency = dependency_at(postings, dependency).previous
    return 0


cdef inline void free_postings(Postings* postings) noexcept:
    free(postings.made.items)
    free(postings.dependencies.items)
    free(postings.usage.items)
    free(postings.absorbed_log.items)
