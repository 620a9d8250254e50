"""Shortens learned clauses at the root, by propagating their negation (Luo and others, 2017).

Every propagator takes part, so a clause can lose literals for reasons that no clause states.
"""

from fdcore._domains cimport negated
from fdcore._propagate cimport CONFLICT, FIXPOINT, Status, backtrack, open_level, propagate
from fdcore.kernel._base cimport append, i64, ints
from fdcore.kernel._clauses cimport HEADER, Clause, clause_at
from fdcore.kernel._reasons cimport need, set_root
from fdcore.kernel._state cimport BY_AXIOM, BY_DECISION, NONE, READ_CLOCK, State
from fdcore.learning._activity cimport sort_by_activity
from fdcore.learning._analysis cimport Analysis, Fact, trace_decisions
from fdcore.learning._explanations cimport explain_conflict
from fdcore.learning._nogoods cimport make_obsolete, store_nogood
from fdcore.search.tree._sharing cimport export_nogood
from fdcore.search.tree._tree cimport Tree, impose


cdef enum:
    VIVIFIED_GLUE = 6
    VIVIFIED_SIZE = 60
    WORK_PER_PROBE = 200_000
    WORK_PER_VIVIFYING = 7  # It gets this share of all work.


cdef inline int next_candidate(Tree t) noexcept nogil:
    """The place of the newest clause that is good and has not been tried, or NONE."""
    cdef Clause* clause
    cdef int* learned = ints(&t.s.clauses.learned)
    t.unvivified = min(t.unvivified, t.s.clauses.learned.size)
    while t.unvivified:
        t.unvivified -= 1
        clause = clause_at(t.s, learned[t.unvivified])
        if clause.glue <= VIVIFIED_GLUE and 2 < clause.size <= VIVIFIED_SIZE:
            if not clause.is_vivified:
                clause.is_vivified = True
                return learned[t.unvivified]
    return NONE


cdef inline bint refute(Tree t, int* literals, int count) noexcept nogil:
    """Make one literal false after another. If that fails, leave the culprits in the nogood."""
    cdef State* s = t.s
    cdef Status status
    cdef int literal
    s.reason.size = 0
    for literal in literals[:count]:
        if s.clauses.truth[literal] > 0:
            need(s, s.clauses.atoms[literal])
            if not trace_decisions(&t.analysis, s):
                return False
            (<Fact*>append(&t.analysis.nogood, sizeof(Fact)))[0] = Fact(
                s.clauses.atoms[literal ^ 1], NONE
            )
            return True
        if s.clauses.truth[literal] == 0:
            open_level(s)
            impose(t, s.clauses.atoms[literal ^ 1], BY_DECISION)
            status = propagate(s)
            if status == CONFLICT and t.store.error is None:
                explain_conflict(s)
                return trace_decisions(&t.analysis, s)
            if status != FIXPOINT:
                return False
    return False


cdef inline void vivify(Tree t, int place) noexcept nogil:
    cdef State* s = t.s
    cdef Analysis* a = &t.analysis
    cdef int literals[VIVIFIED_SIZE]
    cdef int index, count = clause_at(s, place).size
    for index in range(count):
        literals[index] = ints(&s.clauses.store)[place + HEADER + index]
        if s.clauses.truth[literals[index]] > 0:
            make_obsolete(s, place)
            return
    sort_by_activity(&a.activity, literals, count)
    set_root(s)
    s.pause_at = s.work + WORK_PER_PROBE
    cdef bint is_shorter = refute(t, literals, count) and a.nogood.size < count
    if s.levels.size > t.base:
        backtrack(s, t.base)
    a.indexed_until = min(a.indexed_until, s.trail_size)
    if s.pause_at == READ_CLOCK:
        t.next_look = 0
    if not is_shorter or not a.nogood.size:
        return
    if t.plan.known_values != NULL:
        with gil:
            t.plan.check_nogood(a, t.improvement, False)
    t.vivified += 1
    a.glue = min(clause_at(s, place).glue, a.nogood.size)
    if a.nogood.size == 1:
        impose(t, negated((<Fact*>a.nogood.items).atom), BY_AXIOM)
    else:
        index = store_nogood(a, s)
        clause_at(s, index).is_vivified = True
        if t.exports_clauses:
            export_nogood(t)
    make_obsolete(s, place)


cdef inline bint vivify_if_due(Tree t) noexcept nogil:
    """At the root's fixpoint, try one clause if its share of the work allows. Else False."""
    cdef i64 before = t.s.work
    # Without restarts, few clauses are used long enough to repay it.
    if not (t.s.explains and t.follows_conflicts) or t.plan.is_enumerating:
        return False
    cdef int place = NONE
    if t.vivifying_work * WORK_PER_VIVIFYING < t.s.work - t.first_work:
        place = next_candidate(t)
    if place == NONE:
        t.unvivified = t.s.clauses.learned.size
        return False
    vivify(t, place)
    t.vivifying_work += t.s.work - before + 1
    return True
