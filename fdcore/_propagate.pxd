"""The fixpoint loop, which is the thesis's AC-main, and backtracking."""

from fdcore.kernel._base cimport append
from fdcore.kernel._state cimport Level, State


cdef enum Status:
    CONFLICT  # s.conflict, s.cause and s.hint say what failed.
    FIXPOINT
    PAUSED  # s.work has passed s.pause_at. Call again to go on.


cdef Status propagate(State* s) noexcept nogil
cdef void backtrack(State* s, int depth) noexcept nogil  # Leave this many levels open.
cdef void forget_history(State* s) noexcept nogil
cdef void forget_passed_changes(State* s) noexcept nogil
# Keep the open level in bounded memory: merge its changes if it has many more than `longest`.
# If that returns True, nothing on the trail can be explained any more.
cdef bint compact_level(State* s, int longest=*) noexcept nogil


cdef inline void open_level(State* s) noexcept nogil:
    """Only at a fixpoint: backtracking to here will leave nothing to propagate."""
    (<Level*>append(&s.levels, sizeof(Level)))[0] = Level(
        s.trail_size, s.saved_size, s.notes.size, s.clauses.assigned.size
    )


cdef inline Level level_start(State* s, int depth) noexcept nogil:
    return (<Level*>s.levels.items)[depth - 1] if depth else Level(0, 0, 0, 0)
