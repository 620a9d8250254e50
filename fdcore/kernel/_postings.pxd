"""Remembers which kernel variables each posting of a flat constraint used.

When a variable's block is merged into another, its postings are withdrawn and made again. The short
rows that large models are made of need no such record: the variables' watches lead to them.
"""

from libc.stdlib cimport free

from fdcore._domains cimport assign
from fdcore.kernel._base cimport Vec, append, append_int
from fdcore.kernel._listeners cimport list_of
from fdcore.kernel._propagator cimport scope_size
from fdcore.kernel._state cimport NONE, WAKE_HIGH, WAKE_LOW, ZERO, Propagator, State, Watch


cdef enum:
    SHORT_SCOPE = 3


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


cdef inline bint watches_a_bound(State* s, int var, int propagator) noexcept:
    """For the latest propagator."""
    cdef Vec watches
    cdef int which
    for which in range(<int>WAKE_LOW, <int>WAKE_HIGH + 1):
        watches = list_of(&s.variables[var], which)
        if watches.size and (<Watch*>watches.items)[watches.size - 1].propagator.id == propagator:
            return True
    return False


cdef inline void rely_on_watches(Postings* postings, State* s, int posting) noexcept:
    """Drop the dependencies of the posting just made, if it is one short watcher of bounds."""
    cdef int index, propagator = s.propagators.size - 1
    cdef int first = postings.dependencies.size - SHORT_SCOPE
    cdef Dependency* dependency
    if first < 0 or posting != postings.made.size - 1:
        return
    if posting_at(postings, posting).first_propagator != propagator:
        return
    if first and dependency_at(postings, first - 1).posting == posting:
        return
    for index in range(first, postings.dependencies.size):
        dependency = dependency_at(postings, index)
        if dependency.posting != posting or not watches_a_bound(s, dependency.var, propagator):
            return
    for index in range(first, postings.dependencies.size):
        dependency = dependency_at(postings, index)
        usage_of(postings, dependency.var).dependency = dependency.previous
    postings.dependencies.size = first


cdef inline int sole_posting(Postings* postings, int propagator) noexcept:
    """The posting that made this propagator and no other, or NONE."""
    cdef int low = 0, high = postings.made.size, middle
    while low < high:
        middle = (low + high) >> 1
        if posting_at(postings, middle).first_propagator <= propagator:
            low = middle + 1
        else:
            high = middle
    if low and posting_at(postings, low - 1).first_propagator == propagator:
        return low - 1 if posting_at(postings, low - 1).end_propagator == propagator + 1 else NONE
    return NONE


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
    return withdraw_watchers(postings, s, var, stale)


cdef inline int withdraw_watchers(Postings* postings, State* s, int var, list stale) except -1:
    """They include all that `rely_on_watches` has left without dependencies."""
    cdef int which, posting
    cdef Vec watches
    cdef Watch watch
    for which in range(<int>WAKE_LOW, <int>WAKE_HIGH + 1):
        watches = list_of(&s.variables[var], which)
        for watch in (<Watch*>watches.items)[:watches.size]:
            posting = sole_posting(postings, watch.propagator.id)
            if posting != NONE and scope_size(s, watch.propagator) <= SHORT_SCOPE:
                withdraw(postings, s, posting, stale)
    return 0


cdef inline void free_postings(Postings* postings) noexcept:
    free(postings.made.items)
    free(postings.dependencies.items)
    free(postings.usage.items)
    free(postings.absorbed_log.items)
