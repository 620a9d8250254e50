"""Follows every arc once, sources first.

The queue moves a bound along one arc per pass, so freshly posted x0 < x1 < ... < xn would take n
passes of n changes. In topological order each bound moves once. Arcs on cycles are followed in no
useful order, which is harmless: the fixpoint loop still passes on every change.

A *side* is 2 * variable for a minimum, and one more for a maximum.
"""

from libc.stdlib cimport free

from fdcore._domains cimport var_set_max, var_set_min
from fdcore.kernel._base cimport Vec, append_int, i64, ints, zeroed
from fdcore.kernel._listeners cimport list_of
from fdcore.kernel._reasons cimport is_hole_change
from fdcore.kernel._state cimport ARCS_HIGH, ARCS_LOW, BY_ARC, BY_DECISION, Arc, Change, State
from fdcore.kernel._store cimport KernelStore


cdef inline Vec arcs_from(State* s, int side) noexcept nogil:
    return list_of(&s.variables[side >> 1], ARCS_HIGH if side & 1 else ARCS_LOW)


cdef void list_targets_first(State* s, Vec* order) noexcept nogil:
    """The sides that have arcs, in the order in which a depth-first walk leaves them."""
    cdef int* tried = <int*>zeroed(2 * <size_t>s.variable_count * sizeof(int))  # Arcs, by side.
    cdef Vec arcs, path = Vec(NULL, 0, 0)
    cdef Arc* arc
    cdef int start, side
    for start in range(2 * s.variable_count):
        if not tried[start] and arcs_from(s, start).size:
            append_int(&path, start)
        while path.size:
            side = ints(&path)[path.size - 1]
            arcs = arcs_from(s, side)
            if tried[side] == arcs.size:
                append_int(order, side)
                path.size -= 1
                continue
            arc = <Arc*>arcs.items + tried[side]
            tried[side] += 1
            side = 2 * arc.target + arc.is_negated
            if not tried[side] and arcs_from(s, side).size:
                append_int(&path, side)
    free(tried)
    free(path.items)


cdef inline void fold_latest_change(State* s) noexcept nogil:
    """Merge it into its variable's previous one, if no listener has seen that yet."""
    cdef Change* change = &s.trail[s.trail_size - 1]
    if change.previous < max(s.head, s.quiet_until) or is_hole_change(&s.trail[change.previous]):
        return
    cdef Change* earlier = &s.trail[change.previous]
    earlier.new_low, earlier.new_high = change.new_low, change.new_high
    earlier.events |= change.events
    earlier.cause = BY_DECISION
    s.variables[change.var].last = change.previous
    s.trail_size -= 1


cdef bint follow(State* s, int side) noexcept nogil:
    cdef Vec arcs = arcs_from(s, side)
    cdef i64 bound = -s.variables[side >> 1].high if side & 1 else s.variables[side >> 1].low
    cdef int size = s.trail_size
    cdef Arc arc
    s.cause, s.hint = BY_ARC, side
    for arc in (<Arc*>arcs.items)[:arcs.size]:
        if arc.is_negated:
            if not var_set_max(s, arc.target, -(bound + arc.offset)):
                return False
        elif not var_set_min(s, arc.target, bound + arc.offset):
            return False
        if s.trail_size > size:
            fold_latest_change(s)
            size = s.trail_size
    return True


def sweep_arcs(KernelStore store):
    cdef Vec order = Vec(NULL, 0, 0)
    list_targets_first(store.s, &order)
    while order.size and not store.is_failed:
        order.size -= 1
        if not follow(store.s, ints(&order)[order.size]):
            store.is_failed = True
    free(order.items)
