"""Push and pop: a mark notes the size of every stack in a store, and logs hold what changed."""

from libc.stdlib cimport free

from fdcore._propagate cimport backtrack, level_start, open_level
from fdcore.kernel._arena cimport Arena, rewind
from fdcore.kernel._base cimport Vec, append, ints, trimmed
from fdcore.kernel._clauses cimport drop_clauses
from fdcore.kernel._logs cimport Binding, ListOf, Logs, Mark
from fdcore.kernel._postings cimport Dependency, Postings, dependency_at, posting_at, usage_of
from fdcore.kernel._state cimport NONE, Change, Saved, State, View
from fdcore.kernel._variables cimport drop_variables


cdef inline Mark* push_mark(Logs* logs, Postings* postings, State* s) noexcept:
    """The caller fills in the fields that only it knows."""
    cdef Mark* mark = <Mark*>append(&logs.marks, sizeof(Mark))
    mark.variables, mark.propagators = s.variable_count, s.propagators.size
    mark.scopes, mark.clause_store = s.scopes.size, s.clauses.store.size
    mark.literals = s.clauses.literal_count
    mark.bindings, mark.lists = logs.bindings.size, logs.lists.size
    mark.absorbed_log, mark.postings = postings.absorbed_log.size, postings.made.size
    mark.dependencies = postings.dependencies.size
    open_level(s)
    return mark


cdef inline Mark forget_mark(Logs* logs, State* s) noexcept:
    """Drop the latest mark, but keep all that was done since."""
    logs.marks.size -= 1
    s.levels.size = logs.marks.size
    if not logs.marks.size:
        logs.bindings.size = logs.lists.size = 0
    return (<Mark*>logs.marks.items)[logs.marks.size]


cdef inline Mark return_to_mark(
    Logs* logs, Postings* postings, State* s, Arena* arena, Vec* members
) noexcept:
    logs.marks.size -= 1
    cdef Mark mark = (<Mark*>logs.marks.items)[logs.marks.size]
    cdef int assigned = level_start(s, logs.marks.size + 1).assigned
    backtrack(s, logs.marks.size)
    # Any literal beyond this was made late, and goes with its clauses.
    s.clauses.assigned.size = s.clauses.head = assigned
    drop_clauses(s, mark.clause_store, mark.literals)
    undo_logs(logs, s, members, &mark)
    undo_postings(postings, s, &mark)
    drop_variables(s, mark.variables)
    s.propagators.size, s.scopes.size = mark.propagators, mark.scopes
    rewind(arena, &mark.arena)
    s.trail = <Change*>trimmed(s.trail, s.trail_size, &s.trail_capacity, sizeof(Change))
    s.saved = <Saved*>trimmed(s.saved, s.saved_size, &s.saved_capacity, sizeof(Saved))
    s.explains = False
    return mark


cdef inline void undo_logs(Logs* logs, State* s, Vec* members, Mark* mark) noexcept:
    cdef Binding binding
    cdef ListOf extended
    while logs.bindings.size > mark.bindings:
        logs.bindings.size -= 1
        binding = (<Binding*>logs.bindings.items)[logs.bindings.size]
        (<View*>members.items)[binding.variable] = binding.view
    while logs.lists.size > mark.lists:
        logs.lists.size -= 1
        extended = (<ListOf*>logs.lists.items)[logs.lists.size]
        s.variables[extended.var].listeners.lists[extended.which].size -= 1


cdef inline void undo_postings(Postings* postings, State* s, Mark* mark) noexcept:
    cdef Dependency dependency
    cdef int entry
    while postings.absorbed_log.size > mark.absorbed_log:
        postings.absorbed_log.size -= 1
        entry = ints(&postings.absorbed_log)[postings.absorbed_log.size]
        if entry >= 0:
            s.variables[entry].is_absorbed = False
        else:
            posting_at(postings, ~entry).is_withdrawn = False
    while postings.dependencies.size > mark.dependencies:
        postings.dependencies.size -= 1
        dependency = dependency_at(postings, postings.dependencies.size)[0]
        usage_of(postings, dependency.var).dependency = dependency.previous
    for entry in range(mark.scopes, s.scopes.size):
        usage_of(postings, ints(&s.scopes)[entry]).watcher = NONE
    postings.usage.size, postings.made.size = mark.variables, mark.postings


cdef inline void free_logs(Logs* logs) noexcept:
    free(logs.marks.items)
    free(logs.bindings.items)
    free(logs.lists.items)
