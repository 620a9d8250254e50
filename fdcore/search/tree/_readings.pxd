"""Reads any flat variable, without giving it a kernel variable that it does not have."""

from fdcore._domains cimport holds, is_false, var_next
from fdcore.kernel._base cimport INFINITY, i64
from fdcore.kernel._state cimport Atom, State, Variable, View
from fdcore.kernel._views cimport max_of, min_of, value_of


cdef enum Form:
    AS_VIEW
    AS_TABLE  # A tabled member of a block.
    AS_ATOM  # A Boolean that stands for `view.var`, `view.scale` as a relation, `view.offset`.
    AS_UNUSED  # No constraint reads it. `view.offset` is its minimum, and `view.scale` its maximum.


cdef struct Reading:
    View view
    i64* table
    Form form


cdef inline Atom atom_of(Reading* reading) noexcept nogil:
    return Atom(reading.view.offset, reading.view.var, <int>reading.view.scale)


cdef inline i64 read_value(State* s, Reading* reading) noexcept nogil:
    """Once all kernel variables are fixed."""
    if reading.form == AS_VIEW:
        return value_of(s, reading.view)
    if reading.form == AS_TABLE:
        return reading.table[value_of(s, reading.view)]
    return holds(s, atom_of(reading)) if reading.form == AS_ATOM else reading.view.offset


cdef inline (i64, i64) read_bounds(State* s, Reading* reading) noexcept nogil:
    if reading.form == AS_VIEW:
        return min_of(s, reading.view), max_of(s, reading.view)
    if reading.form == AS_ATOM:
        return holds(s, atom_of(reading)), not is_false(s, atom_of(reading))
    if reading.form == AS_UNUSED:
        return reading.view.offset, reading.view.scale
    cdef Variable* root = &s.variables[reading.view.var]
    cdef i64 low = INFINITY, high = -INFINITY, index = root.low
    while index != INFINITY:
        low, high = min(low, reading.table[index]), max(high, reading.table[index])
        index = var_next(root, index)
    return low, high
