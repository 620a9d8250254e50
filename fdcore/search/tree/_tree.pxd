"""The state of a tree search.

A decision is undone in one of two ways. Conflict analysis jumps back and applies a learned
clause. Or the decision is *flipped*: its negation is imposed one level up, with no reason. No
jump may undo a flip, so the level of the latest is a floor for analysis. Without learning every
decision is flipped, and when enumerating, so is the last one before each solution.

The steps are in _descending.pxd, _backjumping.pxd, _restarting.pxd, _vivifying.pxd and
_sharing.pxd, and the loop that takes them is in _tree_search.pyx.
"""

from fdcore._domains cimport enforce
from fdcore.kernel._base cimport Vec, i64
from fdcore.kernel._state cimport Atom, State
from fdcore.kernel._store cimport KernelStore
from fdcore.learning._analysis cimport Analysis
from fdcore.search.tree._branching cimport Candidate, Heuristics
from fdcore.search.tree._plan cimport Plan


cdef struct Cursor:  # How far branching has got.
    int assumption
    int phase
    int start
    Candidate held  # The variable of the latest decision.


cdef struct Frame:  # One for each open decision.
    Atom decision
    Cursor cursor
    bint is_projected
    int choices  # The depth, with a run of decisions on one variable counted once.


cdef class Tree:
    cdef KernelStore store
    cdef Plan plan
    cdef State* s
    cdef Heuristics heuristics
    cdef Analysis analysis
    cdef Cursor cursor
    cdef Vec frames  # Frame
    cdef Vec replay  # Frame: decisions to take again, the next one last.
    cdef Vec units  # Atom: learned above a floor, so they must be imposed again after a flip.
    cdef Vec assumptions  # Atom: the plan's, then preferences, which give way when false.
    cdef Vec rows  # i64: the reported values of an enumeration, or else all of the last solution.
    cdef Vec exports  # Atom: short clauses for other searches. See _sharing.pxd.
    cdef Candidate culprit  # Its decision failed last, so it goes first.
    cdef Atom improvement  # What a better solution has to satisfy.
    cdef int base  # The levels that were open at the start. Depths count from there.
    cdef readonly int floor
    cdef int first_literal
    cdef int variable_count  # Those that the arrays by kernel variable have room for.
    cdef int exported_until  # The root's changes before this position have been exported.
    cdef int impacted  # The variable whose decision is being propagated for its impact, or NONE.
    cdef public int clause_limit  # With more learned clauses than this, half are forgotten.
    cdef bint has_conflict, has_weights
    cdef bint has_target  # A solution is known, so values no longer aim at the longest trail.
    cdef readonly bint is_exhausted
    cdef i64 next_look  # The work at which the clock is read again.
    cdef readonly list core  # Indexes of the assumptions that cannot hold together.
    cdef readonly i64 nodes, failures, solutions, nogoods, peak_depth, objective
    cdef readonly i64 literals, glues, depths  # Summed over the nogoods.
    cdef readonly i64 abandoned  # Times that a level was found too long to explain.
    cdef readonly i64 vivified  # Clauses that vivification has shortened.
    cdef public int longest_trail  # Without a conflict, so far.
    cdef public bint follows_activity  # While it learns.
    cdef public bint exports_clauses
    cdef bint follows_conflicts  # From the first restart, until an enumeration has a solution.
    cdef i64 levels_skipped
    cdef public bint is_focused  # It restarts whenever glue rises, and keeps the last values.
    cdef double recent_glue, usual_glue  # Moving averages.
    cdef i64 calm_until  # No such restart comes before this many nogoods.
    cdef i64 first_work, vivifying_work
    cdef int unvivified  # The learned clauses from this index on have been considered.
    cdef public bint stops_at_nodes  # At each fixpoint, for a higher level of consistency.
    cdef bint has_stopped  # At this fixpoint.
    cdef public int patience  # For converges_slowly. 0 never stops for that.

    cdef int fit_variables(self) except -1  # Extend the arrays to the store's variables.


cdef inline Frame* frame_at(Tree t, int depth) noexcept nogil:
    return <Frame*>t.frames.items + depth


cdef inline int choices_at(Tree t, int depth) noexcept nogil:
    return frame_at(t, depth - 1).choices if depth else 0


cdef inline bint impose(Tree t, Atom atom, int cause) noexcept nogil:
    t.s.cause = cause
    return enforce(t.s, atom)
