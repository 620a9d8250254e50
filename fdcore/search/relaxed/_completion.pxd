"""From a solution of the simplex to one of the store, by fixing and propagating.

The store is left deeper than it was found, whatever the result.
"""

from libc.math cimport ceil, fabs, floor
from libc.stdlib cimport qsort

from fdcore._domains cimport enforce, holds, is_false, negated
from fdcore._propagate cimport CONFLICT, FIXPOINT, Status, backtrack, open_level, propagate
from fdcore.kernel._base cimport i64, i128, ints
from fdcore.kernel._state cimport BY_DECISION, LE, NONE, Atom, State, Variable
from fdcore.kernel._views cimport at_most, is_fixed, min_of
from fdcore.relaxation._matrix cimport Column, column_at, is_binary
from fdcore.relaxation._program cimport (
    INTEGRALITY, column_at_least, column_at_most, fraction, store_bounds,
)
from fdcore.relaxation._records cimport Bounds, Program, Ranked, best_first


cdef struct Completion:
    Program* p
    Ranked* order  # Room for every column.
    Atom culprit  # The first decision that failed, or var = NONE.
    int failures_left
    i64 end  # Of the store's work.


cdef inline bint attempt(Completion* c, Atom atom) noexcept nogil:
    """Decide the atom, or else its negation. False if it gives up."""
    cdef State* s = c.p.s
    if holds(s, atom) or is_false(s, atom):
        return True
    open_level(s)
    s.cause, s.pause_at = BY_DECISION, c.end
    s.work += 4
    enforce(s, atom)
    cdef Status status = propagate(s)
    if status == FIXPOINT:
        return True
    if c.culprit.var == NONE:
        c.culprit = atom
    c.failures_left -= 1
    if status != CONFLICT or c.failures_left < 0:
        return False
    backtrack(s, s.levels.size - 1)
    open_level(s)
    s.cause = BY_DECISION
    enforce(s, negated(atom))
    return propagate(s) == FIXPOINT


cdef inline i64 target(Program* p, int index) noexcept nogil:
    """The integer beside its value that costs less."""
    cdef double value = p.m.values[index]
    if not p.costs[index] or fraction(value) <= INTEGRALITY:
        return <i64>floor(value + 0.5)
    return <i64>(floor(value) if p.costs[index] > 0 else ceil(value))


cdef inline bint attempt_value(Completion* c, int index, i64 value) noexcept nogil:
    cdef Column* column = column_at(c.p.m, index)
    cdef Bounds bounds = store_bounds(c.p.s, column)
    value = max(bounds.low, min(value, bounds.high))
    if value > bounds.low and not attempt(c, column_at_least(column, value)):
        return False
    return value == bounds.high or attempt(c, column_at_most(column, value))


cdef inline bint could_gain(Program* p, int index) noexcept nogil:
    """Whether it is a binary column at its dearer value."""
    if not is_binary(column_at(p.m, index)) or not p.costs[index]:
        return False
    return (p.m.values[index] > 0.5) == (p.costs[index] > 0)


cdef inline bint impose_value(Program* p, int index, i64 value) noexcept nogil:
    cdef Column* column = column_at(p.m, index)
    if column.source.var == NONE:
        return True
    value = max(column.low, min(value, column.high))
    if value > column.low and not enforce(p.s, column_at_least(column, value)):
        return False
    return value == column.high or enforce(p.s, column_at_most(column, value))


cdef inline bint impose_integers(Completion* c, bint spares_gains) noexcept nogil:
    """Fix at one stroke the columns whose values are integers."""
    cdef Program* p = c.p
    cdef int index
    open_level(p.s)
    p.s.cause, p.s.pause_at = BY_DECISION, c.end
    p.s.work += p.live.size
    for index in ints(&p.live)[:p.live.size]:
        if fraction(p.m.values[index]) <= INTEGRALITY:
            if not (spares_gains and could_gain(p, index)):
                if not impose_value(p, index, target(p, index)):
                    return False
    return propagate(p.s) == FIXPOINT


cdef inline bint fix_the_rest(Completion* c) noexcept nogil:
    """The least value first, and after a failure the lower half."""
    cdef State* s = c.p.s
    cdef Variable* x
    cdef i64 value
    cdef int var
    for var in range(1, s.variable_count):
        x = &s.variables[var]
        value = x.low
        while x.low < x.high and not x.is_absorbed and var != c.p.cost.var:
            if not attempt(c, Atom(value, var, LE)):
                return False
            value = <i64>((<i128>x.low + x.high) >> 1)
    s.work += s.variable_count >> 2
    while not is_fixed(s, c.p.cost):
        if not attempt(c, at_most(c.p.cost, min_of(s, c.p.cost))):
            return False
    return True


cdef inline bint complete_integers(Completion* c) noexcept nogil:
    """For values without a fraction. If this fails, `culprit` is a decision to branch on."""
    cdef Program* p = c.p
    cdef int index, depth = p.s.levels.size
    if not impose_integers(c, False):
        backtrack(p.s, depth)
        for index in ints(&p.live)[:p.live.size]:
            if column_at(p.m, index).source.var != NONE:
                if not attempt_value(c, index, target(p, index)):
                    return False
    return fix_the_rest(c)


cdef inline bint round_values(Completion* c, i128* reduced_costs) noexcept nogil:
    """The fractions nearest to their targets go first. Then columns try their cheaper values."""
    cdef Program* p = c.p
    cdef Ranked ranked
    cdef Bounds bounds
    cdef int place, index, count = 0
    cdef double distance
    cdef i64 value
    if not impose_integers(c, True):
        return False
    for place in range(p.live.size):
        index = ints(&p.live)[place]
        bounds = store_bounds(p.s, column_at(p.m, index))
        if bounds.low < bounds.high and column_at(p.m, index).source.var != NONE:
            distance = fabs(p.m.values[index] - target(p, index))
            if distance <= INTEGRALITY:
                distance = 1 + fabs(<double>reduced_costs[place])
            c.order[count] = Ranked(-distance, index)
            count += 1
    qsort(c.order, count, sizeof(Ranked), best_first)
    p.s.work += (p.live.size >> 1) + 8 * count
    for ranked in c.order[:count]:
        index = ranked.index
        value = p.costs[index] < 0 if ranked.score <= -1 else target(p, index)
        if not attempt_value(c, index, value):
            return False
    return fix_the_rest(c)
