"""Shows the explanations that conflict analysis would get, so that tests can check them."""

from fdcore.kernel._reasons cimport is_hole_change, past_holds
from fdcore.kernel._state cimport BY_DECISION, EQ, GE, LE, NE, Atom, Change, State
from fdcore.kernel._store cimport KernelStore
from fdcore.learning._explanations cimport explain_conflict, explain_fact

RELATIONS = (">=", "<=", "==", "!=")


cdef tuple plain(Atom atom):
    return atom.var, RELATIONS[atom.relation], atom.value


cdef tuple inference(State* s, conclusion):
    cdef Atom fact
    cdef bint held = True
    facts = []
    for fact in (<Atom*>s.reason.items)[:s.reason.size]:
        facts.append(plain(fact))
        held &= past_holds(s, fact)
    s.reason.size = 0
    return facts, conclusion, held


cdef set new_facts(Change* change):
    """What was asked for, and the weakest and strongest atoms that came true with it."""
    facts = {(change.relation, change.value)}
    if is_hole_change(change):
        return facts
    if change.new_low == change.new_high:
        facts.add((EQ, change.new_low))
    if change.new_low > change.old_low:
        facts |= {(GE, change.old_low + 1), (GE, change.new_low), (NE, change.old_low)}
    if change.new_high < change.old_high:
        facts |= {(LE, change.old_high - 1), (LE, change.new_high), (NE, change.old_high)}
    return facts


def inferences(KernelStore store):
    """(facts, conclusion, held) for the changes since `explains` was set, and for the failure."""
    cdef State* s = store.s
    cdef int position
    cdef Atom fact
    found = []
    s.reason.size = 0
    for position in range(s.root, s.trail_size):
        if s.trail[position].cause != BY_DECISION:
            for relation, value in sorted(new_facts(&s.trail[position])):
                fact = Atom(value, s.trail[position].var, relation)
                explain_fact(s, position, fact)
                found.append(inference(s, plain(fact)))
    if store.is_failed and s.cause != BY_DECISION:
        explain_conflict(s)
        found.append(inference(s, None))
    return found
