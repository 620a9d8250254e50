"""Notices a fixpoint that converges slowly, and finds the linear rows that drive it."""

from fdcore._base cimport Vec
from fdcore._domains cimport enforce
from fdcore._propagate cimport level_start
from fdcore._reasons cimport is_hole_change
from fdcore._space cimport Space
from fdcore._state cimport (
    ARCS_HIGH, ARCS_LOW, BY_ARC, BY_DECISION, GE, LE, NONE, Arc, Atom, Change, Propagator, State,
    Term,
)


cdef enum:
    SUSPECTS = 4  # The latest changes whose variables are looked at.
    LAPS = 8  # The rows of this many of the variable's changes are gathered.


cdef int change_before(State* s, int var, int count) noexcept nogil:
    """The position of the count-th latest change of a bound on this level, or NONE."""
    cdef int position = s.variables[var].last, start = level_start(s, s.levels.size).trail
    while position >= start:
        count -= not is_hole_change(&s.trail[position])
        if not count:
            return position
        position = s.trail[position].previous
    return NONE


cdef int creeping_variable(State* s, int patience) noexcept nogil:
    cdef int position
    for position in range(s.trail_size - 1, max(0, s.trail_size - SUSPECTS) - 1, -1):
        if change_before(s, s.trail[position].var, patience) != NONE:
            return s.trail[position].var
    return NONE


cdef bint is_creeping(State* s, int patience) noexcept nogil:
    return creeping_variable(s, patience) != NONE


cdef list arc_rows(State* s, Change* change):
    cdef int source = change.hint >> 1, sign = -1 if change.hint & 1 else 1
    cdef Vec* arcs = &s.variables[source].listeners.lists[<int>(ARCS_LOW if sign > 0 else ARCS_HIGH)]
    cdef Arc arc
    rows = []
    for arc in (<Arc*>arcs.items)[:arcs.size]:
        if arc.target == change.var and arc.is_negated == (change.relation == LE):
            rows.append(({source: sign, arc.target: 1 if arc.is_negated else -1}, -arc.offset))
    return rows


cdef list described_rows(State* s, Change* change):
    cdef Propagator* p = (<Propagator**>s.propagators.items)[change.cause]
    cdef Term term
    if p.describe == NULL:
        return []
    s.terms.size = s.terms_bound = 0
    s.moment = s.trail_size
    p.describe(s, p, Atom(change.value, change.var, change.relation), change.hint)
    weights = {}
    for term in (<Term*>s.terms.items)[:s.terms.size]:
        weights[term.var] = weights.get(term.var, 0) + term.coefficient
    weights = {var: weight for var, weight in weights.items() if weight}
    return [(weights, s.terms_bound)] if weights else []


def creeping_rows(Space space, int patience):
    """If the fixpoint creeps: the rows behind its last laps, and their variables' bounds."""
    cdef State* s = space.s
    cdef int position, var = creeping_variable(s, patience)
    cdef Change* change
    if var == NONE:
        return None
    rows, seen = [], set()
    for position in range(change_before(s, var, min(LAPS, patience)), s.trail_size):
        change = &s.trail[position]
        key = change.var, change.relation, change.cause, change.hint
        if key in seen or change.relation != GE and change.relation != LE:
            continue
        seen.add(key)
        if change.cause == BY_ARC:
            rows += arc_rows(s, change)
        elif change.cause >= 0:
            rows += described_rows(s, change)
    bounds = {}
    for weights, _ in rows:
        for var in weights:
            bounds[var] = s.variables[var].low, s.variables[var].high
    return rows, bounds


def impose(Space space, int var, weight, bound):
    """Apply weight * var <= bound, with no explanation. Returns whether that changed anything."""
    low, high = space.s.variables[var].low, space.s.variables[var].high
    if max(weight * low, weight * high) <= bound:
        return False
    space.s.cause = BY_DECISION
    if min(weight * low, weight * high) > bound:
        space.fail()
    elif weight > 0:
        enforce(space.s, Atom(bound // weight, var, LE))
    else:
        enforce(space.s, Atom(-(-bound // weight), var, GE))
    return True
