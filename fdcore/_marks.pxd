"""Push and pop: a mark notes the size of every stack in a store, and logs hold what changed."""

from fdcore._arena cimport Arena, rewind
from fdcore._base cimport append, ints
from fdcore._clauses cimport drop_clauses
from fdcore._postings cimport Dependency, dependency_at, posting_at, usage_of
from fdcore._propagate cimport backtrack, level_start, open_level
from fdcore._space cimport Space
from fdcore._state cimport NONE, State, View
from fdcore._variables cimport drop_variables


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


cdef inline int push_mark(Space space) except -1:
    cdef State* s = space.s
    (<Mark*>append(&space.marks, sizeof(Mark)))[0] = Mark(
        space.arena, s.variable_count, s.propagators.size, s.scopes.size, s.clauses.store.size,
        s.clauses.literal_count, space.member_log.size, space.list_log.size,
        space.absorbed_log.size, space.postings.size, space.dependencies.size, len(space.kept),
        space.first_fresh, space.is_failed,
    )
    space.first_fresh = s.variable_count
    open_level(s)
    return 0


cdef inline void forget_mark(Space space) noexcept:
    """Drop the latest mark, but keep all that was done since."""
    space.marks.size -= 1
    space.s.levels.size = space.marks.size
    space.first_fresh = (<Mark*>space.marks.items)[space.marks.size].first_fresh
    if not space.marks.size:
        space.member_log.size = space.list_log.size = 0


cdef inline int return_to_mark(Space space) except -1:
    cdef State* s = space.s
    space.marks.size -= 1
    cdef Mark mark = (<Mark*>space.marks.items)[space.marks.size]
    cdef int assigned = level_start(s, space.marks.size + 1).assigned
    backtrack(s, space.marks.size)
    # Any literal beyond this was made late, and goes with its clauses.
    s.clauses.assigned.size = s.clauses.head = assigned
    drop_clauses(s, mark.clause_store, mark.literals)
    undo_logs(space, &mark)
    drop_variables(s, mark.variables)
    s.propagators.size, s.scopes.size = mark.propagators, mark.scopes
    space.usage.size, space.postings.size = mark.variables, mark.postings
    rewind(&space.arena, &mark.arena)
    del space.kept[mark.kept:], space.stale[:], space.provisional[:]
    space.first_fresh, space.is_failed = mark.first_fresh, mark.is_failed
    s.explains = False
    return 0


cdef inline void undo_logs(Space space, Mark* mark) noexcept:
    cdef Binding binding
    cdef Dependency dependency
    cdef ListOf extended
    cdef int entry
    while space.member_log.size > mark.member_log:
        space.member_log.size -= 1
        binding = (<Binding*>space.member_log.items)[space.member_log.size]
        (<View*>space.members.items)[binding.variable] = binding.view
    while space.list_log.size > mark.list_log:
        space.list_log.size -= 1
        extended = (<ListOf*>space.list_log.items)[space.list_log.size]
        space.s.variables[extended.var].listeners.lists[extended.which].size -= 1
    while space.absorbed_log.size > mark.absorbed_log:
        space.absorbed_log.size -= 1
        entry = ints(&space.absorbed_log)[space.absorbed_log.size]
        if entry >= 0:
            space.s.variables[entry].is_absorbed = False
        else:
            posting_at(space, ~entry).is_withdrawn = False
    while space.dependencies.size > mark.dependencies:
        space.dependencies.size -= 1
        dependency = dependency_at(space, space.dependencies.size)[0]
        usage_of(space, dependency.var).dependency = dependency.previous
    for entry in range(mark.scopes, space.s.scopes.size):
        usage_of(space, ints(&space.s.scopes)[entry]).watcher = NONE
