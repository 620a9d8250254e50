"""Going down the tree: assumptions first, then each phase of the plan in turn."""

from fdcore._domains cimport holds, is_false, negated, var_has
from fdcore._propagate cimport open_level
from fdcore.kernel._base cimport INFINITY, append, i64
from fdcore.kernel._reasons cimport need, set_root
from fdcore.kernel._state cimport BY_DECISION, EQ, NONE, ZERO, Atom
from fdcore.kernel._views cimport is_fixed
from fdcore.learning._activity cimport most_active
from fdcore.learning._analysis cimport Fact, trace_decisions
from fdcore.learning._explanations cimport implies
from fdcore.search.tree._branching cimport (
    DOM_W_DEG, GUIDED, IMPACT, Candidate, Phase, branch, select,
)
from fdcore.search.tree._tree cimport Frame, Tree, choices_at, frame_at, impose


cdef inline void decide(Tree t, Atom decision, bint is_projected) noexcept nogil:
    if not t.frames.size:
        set_root(t.s)
    cdef int depth = t.frames.size, choices = choices_at(t, depth)
    choices += not depth or frame_at(t, depth - 1).decision.var != decision.var
    cdef Frame* frame = <Frame*>append(&t.frames, sizeof(Frame))
    frame[0] = Frame(decision, t.cursor, is_projected, choices)
    t.peak_depth = max(t.peak_depth, t.frames.size)
    t.nodes += 1
    t.s.work += 4
    open_level(t.s)
    impose(t, decision, BY_DECISION)


cdef inline void find_core(Tree t, Atom refuted) noexcept:
    cdef Fact fact
    cdef int depth
    t.is_exhausted = True
    t.core = [t.cursor.assumption]
    if not t.frames.size:
        return
    t.s.reason.size = 0
    need(t.s, negated(refuted))
    if not t.s.explains or not trace_decisions(&t.analysis, t.s):
        for depth in range(t.frames.size):
            t.core.append(frame_at(t, depth).cursor.assumption)
        return
    for fact in (<Fact*>t.analysis.nogood.items)[:t.analysis.nogood.size]:
        depth = t.s.trail[fact.position].level - t.base - 1
        t.core.append(frame_at(t, depth).cursor.assumption)


cdef inline bint decide_assumption(Tree t) noexcept nogil:
    cdef Atom atom
    cdef bint is_required
    while t.cursor.assumption < t.assumptions.size:
        atom = (<Atom*>t.assumptions.items)[t.cursor.assumption]
        is_required = t.cursor.assumption < t.plan.assumptions.size
        if is_false(t.s, atom):
            if is_required:
                with gil:
                    find_core(t, atom)
                return True
        elif not holds(t.s, atom):
            decide(t, atom, not is_required)
            return True
        t.cursor.assumption += 1
    return False


cdef inline bint decide_again(Tree t) noexcept nogil:
    cdef Frame* frame
    while t.replay.size:
        t.replay.size -= 1
        frame = <Frame*>t.replay.items + t.replay.size
        if is_false(t.s, frame.decision):
            t.replay.size = 0
        elif not holds(t.s, frame.decision):
            t.cursor.held = frame.cursor.held
            decide(t, frame.decision, frame.is_projected)
            return True
    return False


cdef inline bint decide_by_activity(Tree t, Phase* phase) noexcept nogil:
    cdef int literal = most_active(&t.analysis.activity, t.s)
    if literal == NONE:
        return False
    cdef Atom atom = t.s.clauses.atoms[literal]
    cdef i64 target = t.heuristics.targets[atom.var]
    if t.is_focused and not t.plan.has_objective:
        target = INFINITY
    if target != INFINITY and not implies(Atom(target, atom.var, EQ), atom):
        if t.plan.has_objective or var_has(&t.s.variables[atom.var], target):
            atom = negated(atom)
    decide(t, atom, phase.is_projected)
    return True


cdef inline bint may_branch(Tree t, int var) noexcept nogil:
    return t.analysis.activity.is_eligible == NULL or t.analysis.activity.is_eligible[var]


cdef inline bint decide_in_phase(Tree t, Phase* phase) noexcept nogil:
    cdef Candidate* chosen
    cdef Atom decision
    if phase.is_default and t.follows_activity and decide_by_activity(t, phase):
        return True
    if phase.is_sticky and not is_fixed(t.s, t.cursor.held.view):
        chosen = &t.cursor.held
    else:
        chosen = select(&t.heuristics, t.s, phase, &t.cursor.start)
        if chosen == NULL:
            return False
    t.has_weights = phase.select == DOM_W_DEG
    if phase.select == IMPACT:
        t.impacted = chosen.view.var
    if phase.callback != NULL:
        t.next_look = 0  # Nothing is known of how long Python takes.
        with gil:
            if t.plan.ask(phase, &chosen, chosen == &t.cursor.held, &decision):
                t.cursor.held = chosen[0]
                decide(t, decision, phase.is_projected)
                return True
            if t.store.error is not None:
                t.is_exhausted = True
                return True
    t.cursor.held = chosen[0]
    if phase.branch == GUIDED and t.culprit.view.var != ZERO:
        if not is_fixed(t.s, t.culprit.view) and may_branch(t, t.culprit.view.var):
            t.cursor.held = t.culprit
        else:
            t.culprit.view.var = ZERO
    decide(t, branch(&t.heuristics, t.s, &t.cursor.held, phase.branch), phase.is_projected)
    return True


cdef inline bint descend(Tree t) noexcept nogil:
    """Take one decision. False if every variable is fixed."""
    if decide_assumption(t) or t.replay.size and decide_again(t):
        return True
    while t.cursor.phase < t.plan.phases.size:
        if decide_in_phase(t, <Phase*>t.plan.phases.items + t.cursor.phase):
            return True
        t.cursor.phase += 1
        t.cursor.start = 0
        t.cursor.held.view.var = ZERO
    return False
