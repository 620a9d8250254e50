from fdcore._domains cimport negated
from fdcore.kernel._base cimport INFINITY, Vec, i64, ints
from fdcore.kernel._clauses cimport HEADER, clause_at
from fdcore.kernel._propagator cimport scope_size
from fdcore.kernel._reasons cimport need, need_domain, need_holes
from fdcore.kernel._state cimport (
    ARCS_HIGH, ARCS_LOW, BY_ARC, BY_CLAUSE, BY_LITERAL, BY_UNEQUAL, EQ, GE, LE, NE, OUTSIDE, Arc,
    Atom, Change, Propagator, State, View,
)


cdef void explain_arc(State* s, int hint, Atom atom) noexcept nogil:
    cdef int source = hint >> 1
    cdef int which = ARCS_HIGH if hint & 1 else ARCS_LOW
    cdef Vec* arcs = &s.variables[source].listeners.lists[which]
    cdef i64 offset = -INFINITY
    cdef Arc arc
    for arc in (<Arc*>arcs.items)[:arcs.size]:
        if arc.target == atom.var and arc.is_negated == (atom.relation == LE):
            offset = max(offset, arc.offset)
    cdef i64 bound = (-atom.value if atom.relation == LE else atom.value) - offset
    need(s, Atom(-bound, source, LE) if hint & 1 else Atom(bound, source, GE))


cdef void ask_cause(State* s, int cause, int hint, Atom atom) noexcept nogil:
    """Decisions and axioms need no facts."""
    cdef Propagator* p
    cdef int index, count
    if cause == BY_CLAUSE:
        for index in range(hint + HEADER + 1, hint + HEADER + clause_at(s, hint).size):
            need(s, s.clauses.atoms[ints(&s.clauses.store)[index] ^ 1])
    elif cause == BY_LITERAL:
        need(s, s.clauses.atoms[hint])
    elif cause == BY_ARC:
        explain_arc(s, hint, atom)
    elif cause == BY_UNEQUAL:
        need(s, Atom(s.variables[hint].low, hint, EQ))
    elif cause >= 0:
        p = (<Propagator**>s.propagators.items)[cause]
        count = scope_size(s, p)
        # Reading the past follows each variable's changes back, which is long in slow convergence.
        s.work += p.cost + <i64>count * ((s.trail_size - s.moment) // s.variable_count)
        if p.explain != NULL and atom.var != OUTSIDE:
            p.explain(s, p, atom, hint)
            return
        for index in ints(&s.scopes)[p.scope_start:p.scope_start + count]:
            need_domain(s, View(1, 0, index))


cdef void explain_fact(State* s, int position, Atom fact) noexcept nogil:
    cdef Change* change = &s.trail[position]
    cdef Atom asked = Atom(change.value, change.var, change.relation)
    cdef bint has_risen = change.new_low > change.old_low
    s.moment = position
    if asked.relation == EQ or fact.relation == NE == asked.relation:
        ask_cause(s, change.cause, change.hint, asked)
        return
    # One bound moved. Restate the fact as what it needs of that bound.
    if fact.relation == EQ:
        need(s, Atom(fact.value, fact.var, LE if has_risen else GE))
    elif fact.relation == NE:
        fact.value += 1 if has_risen else -1
    if asked.relation == NE:
        need(s, Atom(asked.value, fact.var, GE if has_risen else LE))
    if has_risen and fact.value > asked.value:
        need_holes(s, fact.var, asked.value, fact.value - 1)
    elif not has_risen and fact.value < asked.value:
        need_holes(s, fact.var, fact.value + 1, asked.value)
    else:
        asked.value = fact.value
    ask_cause(s, change.cause, change.hint, asked)


cdef void explain_conflict(State* s) noexcept nogil:
    s.moment = s.trail_size
    if s.conflict.var >= 0:
        need(s, negated(s.conflict))
    ask_cause(s, s.cause, s.hint, s.conflict)
