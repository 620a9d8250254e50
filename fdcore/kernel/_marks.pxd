"""Push and pop: a mark notes the size of every stack in a store, and logs hold what changed."""

from fdcore._propagate cimport backtrack, level_start, open_level
from fdcore.kernel._arena cimport Arena, rewind
from fdcore.kernel._base cimport append, ints
from fdcore.kernel._clauses cimport drop_clauses
from fdcore.kernel._postings cimport Dependency, dependency_at, posting_at, usage_of
from fdcore.kernel._state cimport NONE, State, View
from fdcore.kernel._store cimport KernelStore
from fdcore.kernel._variables cimport drop_variables


cdef struct Binding:  # What a flat variable was before.
    int variable
    View view


cdef struct ListOf:  # A list of listeners that gained an entry.
    int var
    int which


cdef struct Mark:
    Arena arena
    int variables, propagators, scopes, clause_store, literals
    int member_log, list_log, absorbed_log, postings, dependencies, kept, first_fresh
    bint is_failed


cdef inline int push_mark(KernelStore store) except -1:
    cdef State* s = store.s
    (<Mark*>append(&store.marks, sizeof(Mark)))[0] = Mark(
        store.arena, s.variable_count, s.propagators.size, s.scopes.size, s.clauses.store.size,
        s.clauses.literal_count, store.member_log.size, store.list_log.size,
        store.absorbed_log.size, store.postings.size, store.dependencies.size, len(store.kept),
        store.first_fresh, store.is_failed,
    )
    store.first_fresh = s.variable_count
    open_level(s)
    return 0


cdef inline void forget_mark(KernelStore store) noexcept:
    """Drop the latest mark, but keep all that was done since."""
    store.marks.size -= 1
    store.s.levels.size = store.marks.size
    store.first_fresh = (<Mark*>store.marks.items)[store.marks.size].first_fresh
    if not store.marks.size:
        store.member_log.size = store.list_log.size = 0


cdef inline int return_to_mark(KernelStore store) except -1:
    cdef State* s = store.s
    store.marks.size -= 1
    cdef Mark mark = (<Mark*>store.marks.items)[store.marks.size]
    cdef int assigned = level_start(s, store.marks.size + 1).assigned
    backtrack(s, store.marks.size)
    # Any literal beyond this was made late, and goes with its clauses.
    s.clauses.assigned.size = s.clauses.head = assigned
    drop_clauses(s, mark.clause_store, mark.literals)
    undo_logs(store, &mark)
    drop_variables(s, mark.variables)
    s.propagators.size, s.scopes.size = mark.propagators, mark.scopes
    store.usage.size, store.postings.size = mark.variables, mark.postings
    rewind(&store.arena, &mark.arena)
    del store.kept[mark.kept:], store.stale[:], store.provisional[:]
    store.first_fresh, store.is_failed = mark.first_fresh, mark.is_failed
    s.explains = False
    return 0


cdef inline void undo_logs(KernelStore store, Mark* mark) noexcept:
    cdef Binding binding
    cdef Dependency dependency
    cdef ListOf extended
    cdef int entry
    while store.member_log.size > mark.member_log:
        store.member_log.size -= 1
        binding = (<Binding*>store.member_log.items)[store.member_log.size]
        (<View*>store.members.items)[binding.variable] = binding.view
    while store.list_log.size > mark.list_log:
        store.list_log.size -= 1
        extended = (<ListOf*>store.list_log.items)[store.list_log.size]
        store.s.variables[extended.var].listeners.lists[extended.which].size -= 1
    while store.absorbed_log.size > mark.absorbed_log:
        store.absorbed_log.size -= 1
        entry = ints(&store.absorbed_log)[store.absorbed_log.size]
        if entry >= 0:
            store.s.variables[entry].is_absorbed = False
        else:
            posting_at(store, ~entry).is_withdrawn = False
    while store.dependencies.size > mark.dependencies:
        store.dependencies.size -= 1
        dependency = dependency_at(store, store.dependencies.size)[0]
        usage_of(store, dependency.var).dependency = dependency.previous
    for entry in range(mark.scopes, store.s.scopes.size):
        usage_of(store, ints(&store.s.scopes)[entry]).watcher = NONE
