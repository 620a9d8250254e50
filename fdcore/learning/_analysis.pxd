"""Conflict analysis: from a failure to a nogood with one fact on its deepest level (first UIP).

It works on atoms and their places on the trail. Only the atoms of the result get literals.
"""

from fdcore.kernel._base cimport Vec, i64
from fdcore.kernel._state cimport Atom, State
from fdcore.learning._activity cimport Activity


cdef struct Fact:
    Atom atom
    int position


cdef struct Analysis:
    Vec nogood  # Fact: they cannot all hold. The deepest comes first, and the next deepest second.
    int level  # Of the deepest fact.
    int glue  # The number of levels in the nogood.
    int explained_from  # Changes before this position were made with `s.explains` off.
    int first_learned  # The clauses from this place on were learned.
    float clause_increment
    Activity activity
    i64 reuses  # Uses of learned clauses, other than through the change that each made at once.

    Vec literals  # int: the clause that was stored last.
    Vec demands  # Demand: by position.
    Vec touched  # int: the positions whose demands have to be cleared.
    Vec level_stamps  # i64: by level.
    Vec earliest  # int: by stamped level, the position of its first fact in the nogood.
    i64 stamp
    Vec summaries  # Summary: by variable.
    int* removals  # By `removal_slot`: the position at which a value may have been removed.
    int indexed_until  # The changes before this position are in `removals`.
    int level_begins  # The position at which the deepest level does.
    int open_count  # Demands on that level.


# Returns False, with only `level` set, if the conflict lies on the level `floor` or below it,
# or if its level converged too slowly to trace.
cdef bint analyse(Analysis* a, State* s, int floor) noexcept nogil
# Put into `nogood` the decisions behind the facts in `s.reason`. False if some cause is unknown.
cdef bint trace_decisions(Analysis* a, State* s) noexcept nogil
cdef void free_analysis(Analysis* a) noexcept nogil
