"""Explanations that are written down at once, for rules whose working would be costly to redo.

Call `begin_facts`, then `add_fact` each fact, then narrow or fail. Only if `s.explains`.
"""

from fdcore.kernel._base cimport append, i64
from fdcore.kernel._reasons cimport need, new_note, note
from fdcore.kernel._state cimport Atom, Propagator, State


cdef inline void begin_facts(State* s) noexcept nogil:
    new_note(s, 1)[0] = 0


cdef inline void add_fact(State* s, Atom fact) noexcept nogil:
    if s.variables[fact.var].last >= s.root:
        (<i64*>append(&s.notes, sizeof(i64)))[0] = fact.value
        (<i64*>append(&s.notes, sizeof(i64)))[0] = 4 * <i64>fact.var + fact.relation
        note(s, s.hint)[0] += 1


cdef inline void explain_eager(State* s, Propagator* p, Atom atom, int hint) noexcept nogil:
    cdef i64* facts = note(s, hint) + 1
    cdef i64 k
    for k in range(note(s, hint)[0]):
        need(s, Atom(facts[2 * k], <int>(facts[2 * k + 1] >> 2), facts[2 * k + 1] & 3))
