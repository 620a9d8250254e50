"""Remembers which kernel variables each posting of a flat constraint used.

When a variable's block is merged into another, its postings are withdrawn and made again.
"""

from fdcore._domains cimport assign
from fdcore.kernel._base cimport append, append_int
from fdcore.kernel._state cimport NONE, ZERO, Propagator
from fdcore.kernel._store cimport KernelStore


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


cdef inline Posting* posting_at(KernelStore store, int posting) noexcept:
    return <Posting*>store.postings.items + posting


cdef inline Dependency* dependency_at(KernelStore store, int dependency) noexcept:
    return <Dependency*>store.dependencies.items + dependency


cdef inline Usage* usage_of(KernelStore store, int var) noexcept:
    return <Usage*>store.usage.items + var


cdef inline void open_posting(KernelStore store, int index) noexcept:
    cdef int first = store.s.propagators.size
    store.posting = store.postings.size
    (<Posting*>append(&store.postings, sizeof(Posting)))[0] = Posting(index, first, first, False)


cdef inline void depend_on(KernelStore store, int var) noexcept:
    cdef int previous = usage_of(store, var).dependency
    if store.posting == NONE or var == ZERO:
        return
    if previous == NONE or dependency_at(store, previous).posting != store.posting:
        usage_of(store, var).dependency = store.dependencies.size
        (<Dependency*>append(&store.dependencies, sizeof(Dependency)))[0] = Dependency(
            store.posting, var, previous
        )


cdef inline int withdraw(KernelStore store, int posting) except -1:
    """Retire its propagators and queue it again. Its arcs and clauses are implied, and stay."""
    cdef Posting* record = posting_at(store, posting)
    cdef int index
    if record.is_withdrawn:
        return 0
    record.is_withdrawn = True
    append_int(&store.absorbed_log, ~posting)
    for index in range(record.first_propagator, record.end_propagator):
        assign(store.s, &(<Propagator**>store.s.propagators.items)[index].is_retired, True)
    store.stale.append(record.index)
    return 0


cdef inline int withdraw_users(KernelStore store, int var) except -1:
    cdef int dependency = usage_of(store, var).dependency
    while dependency != NONE:
        withdraw(store, dependency_at(store, dependency).posting)
        dependency = dependency_at(store, dependency).previous
    return 0
