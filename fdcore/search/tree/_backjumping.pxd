"""Going back up the tree after a conflict or a solution."""

from fdcore._domains cimport negated
from fdcore._propagate cimport backtrack, compact_level, level_start
from fdcore.kernel._base cimport LIMIT, append
from fdcore.kernel._reasons cimport set_root
from fdcore.kernel._state cimport BY_AXIOM, BY_DECISION, ZERO, Atom
from fdcore.learning._activity cimport release
from fdcore.learning._analysis cimport Analysis, Fact, analyse
from fdcore.learning._nogoods cimport forget, learn
from fdcore.search.tree._branching cimport aim_at_trail, weigh_conflict
from fdcore.search.tree._sharing cimport export_nogood
from fdcore.search.tree._tree cimport Tree, choices_at, frame_at, impose


cdef enum:
    RECENT_NOGOODS = 32
    USUAL_NOGOODS = 8192
    LAST_CLAUSE_LIMIT = 40000
    MANY_FLIPS = 256  # A level takes a flip for each value that it tries. More are merged.


cdef inline void back_to(Tree t, int depth) noexcept nogil:
    if depth >= t.frames.size:
        return
    if t.analysis.activity.scores.size:
        release(&t.analysis.activity, t.s, level_start(t.s, t.base + depth + 1).assigned)
    backtrack(t.s, t.base + depth)
    t.cursor = frame_at(t, depth).cursor
    t.frames.size = depth
    t.replay.size = 0
    t.analysis.explained_from = min(t.analysis.explained_from, t.s.trail_size)
    t.analysis.indexed_until = min(t.analysis.indexed_until, t.s.trail_size)


cdef inline bint impose_axioms(Tree t) noexcept nogil:
    cdef Atom unit
    for unit in (<Atom*>t.units.items)[:t.units.size]:
        if not impose(t, unit, BY_AXIOM):
            return False
    if not t.frames.size:
        t.units.size = 0
    return impose(t, t.improvement, BY_AXIOM)


cdef inline void give_up_explaining(Tree t) noexcept nogil:
    t.floor = t.frames.size
    t.analysis.explained_from = t.s.trail_size


cdef inline bint compact(Tree t, int threshold) noexcept nogil:
    """Keep the deepest level in bounded memory. If True, positions on it have changed."""
    if not compact_level(t.s, threshold):
        return False
    t.analysis.indexed_until = 0
    if not t.frames.size:
        set_root(t.s)
        t.exported_until = t.s.root
    give_up_explaining(t)
    return True


cdef inline void flip(Tree t, int depth) noexcept nogil:
    """Nothing is left under the first `depth` decisions."""
    if depth <= 0:
        t.is_exhausted = True
        return
    cdef Atom atom = negated(frame_at(t, depth - 1).decision)
    back_to(t, depth - 1)
    t.floor = depth - 1
    t.nodes += 1
    compact(t, MANY_FLIPS)
    t.has_conflict = not (impose(t, atom, BY_DECISION) and impose_axioms(t))


cdef inline void resolve(Tree t) noexcept nogil:
    cdef Analysis* a = &t.analysis
    cdef int depth = t.frames.size
    if not t.s.explains or depth <= t.floor:
        flip(t, depth)
        return
    if not analyse(a, t.s, t.base + t.floor):
        t.abandoned += a.level > t.base + t.floor
        flip(t, a.level - t.base)
        return
    cdef Fact* facts = <Fact*>a.nogood.items
    cdef int target = 0
    if a.nogood.size > 1:
        target = t.s.trail[facts[1].position].level - t.base
    if t.plan.known_values != NULL:
        with gil:
            t.plan.check_nogood(a, t.improvement, t.plan.is_enumerating and t.solutions)
    if t.exports_clauses:
        export_nogood(t)
    cdef int consistent = level_start(t.s, t.s.levels.size).trail
    if consistent > t.longest_trail and not (t.has_target or t.is_focused):
        t.longest_trail = consistent
        aim_at_trail(&t.heuristics, t.s, consistent)
    t.nogoods += 1
    t.nodes += 1
    t.literals += a.nogood.size
    t.glues += a.glue
    t.recent_glue += (a.glue - t.recent_glue) / min(t.nogoods, RECENT_NOGOODS)
    t.usual_glue += (a.glue - t.usual_glue) / min(t.nogoods, USUAL_NOGOODS)
    t.depths += max(choices_at(t, depth), a.glue)
    t.levels_skipped += max(choices_at(t, depth) - choices_at(t, target) - 1, 0)
    back_to(t, max(target, t.floor))
    if a.nogood.size == 1:
        (<Atom*>append(&t.units, sizeof(Atom)))[0] = negated(facts[0].atom)
    t.has_conflict = not ((a.nogood.size == 1 or learn(a, t.s)) and impose_axioms(t))


cdef inline void settle(Tree t) noexcept nogil:
    while t.has_conflict and not t.is_exhausted:
        resolve(t)


cdef inline void note_failure(Tree t) noexcept nogil:
    t.failures += 1
    if t.has_weights:
        weigh_conflict(&t.heuristics, t.s)
        t.heuristics.window += t.heuristics.window < LIMIT >> 32
        if t.follows_conflicts and t.frames.size and t.culprit.view.var == ZERO:
            t.culprit = frame_at(t, t.frames.size - 1).cursor.held


cdef inline void forget_half(Tree t) noexcept nogil:
    forget(&t.analysis, t.s, t.clause_limit // 2, t.first_literal)
    t.clause_limit = min(t.clause_limit + t.clause_limit // 32 + 1, LAST_CLAUSE_LIMIT)
