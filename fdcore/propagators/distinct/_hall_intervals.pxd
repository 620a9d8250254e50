"""Bounds consistency for all_different, beside a propagator that removes fixed values.

It is the algorithm of López-Ortiz, Quimper, Tromp and van Beek (2003), with bitsets in place of
union-find. In order of their maxima, variables take the least free value from their minimum on.
One that leaves nothing free up to its maximum closes a Hall interval, which later ones must leave.
"""

from libc.string cimport memset

from fdcore.kernel._base cimport (
    ALL_BITS, bit, bits_from, bits_through, highest_bit, i64, lowest_bit, u64,
)
from fdcore.kernel._reasons cimport need_max, need_min, new_note, note, past_max, past_min
from fdcore.kernel._state cimport (
    AT_FIXPOINT, COSTLY, FAILED, ON_BOUNDS, RUN_AGAIN, Atom, Outcome, Propagator, State, View,
)
from fdcore.kernel._store cimport KernelStore
from fdcore.kernel._views cimport max_of, min_of, minus, set_min
from fdcore.propagators.common._sorting cimport new_ints, new_order, new_words, sort_by
from fdcore.propagators.common._throttle cimport Throttle, is_resting, new_throttle, reward


cdef enum:
    SPARE_SLOTS = 256  # Minima this much wider than their number need no compression.


cdef struct HallIntervals:
    Propagator base
    Throttle throttle
    int count
    View* xs
    # By side: the minima of xs (0) and of their negations (1), and the order that sorts them.
    i64* lows[2]
    int* orders[2]
    # Values are renumbered as slots. Each variable can take the slots starts[i]..ends[i].
    int* starts
    int* ends
    u64* taken
    u64* closed  # The slots within Hall intervals.


cdef inline int first_clear(const u64* bits, int start) noexcept nogil:
    cdef int index = start >> 6
    cdef u64 word = ~bits[index] & bits_from(start & 63)
    while not word:
        index += 1
        word = ~bits[index]
    return 64 * index + lowest_bit(word)


cdef inline void close_interval(HallIntervals* p, int end) noexcept nogil:
    """Close the run of taken slots that ends here."""
    cdef int index = end >> 6
    cdef u64 mask = bits_through(end & 63)
    while not ~p.taken[index] & mask:
        p.closed[index] |= mask
        if not index:
            return
        index -= 1
        mask = ALL_BITS
    p.closed[index] |= mask & ~bits_through(highest_bit(~p.taken[index] & mask))


cdef inline int number_slots(HallIntervals* p, int side) noexcept nogil:
    """Fill in starts and ends, and return a slot that lies beyond all that can be taken."""
    cdef i64* lows = p.lows[side]
    cdef i64* negated_highs = p.lows[1 - side]
    cdef int* order = p.orders[side]
    cdef i64 value = lows[order[0]], spread = lows[order[p.count - 1]] - value
    cdef int i, k, slot = 0, beyond
    if spread < p.count + SPARE_SLOTS:
        beyond = spread + p.count
        for i in range(p.count):
            p.starts[i] = lows[i] - value
            p.ends[i] = min(-negated_highs[i] - value, beyond)
        return beyond
    # Which values get taken depends on the minima alone. Keep those, and one slot for each gap.
    beyond = 2 * p.count
    for k in range(p.count):
        i = order[k]
        if lows[i] > value:
            value = lows[i]
            slot += 1
        p.starts[i] = slot - (value - lows[i])
        p.ends[i] = p.starts[i] + min(-negated_highs[i] - lows[i], beyond - p.starts[i])
        value += 1
        slot += 1
    return beyond


cdef inline View side_view(HallIntervals* p, int side, int i) noexcept nogil:
    return minus(p.xs[i]) if side else p.xs[i]


cdef inline Outcome raise_minima(State* s, HallIntervals* p, int side) noexcept nogil:
    cdef Outcome outcome = AT_FIXPOINT
    cdef int words = number_slots(p, side) // 64 + 1
    cdef int i, k, start, end, slot, least
    cdef i64 bound
    cdef i64* noted
    memset(p.taken, 0, words * sizeof(u64))
    for i in range(p.count):  # A fixed variable is a Hall interval of its own.
        p.taken[p.starts[i] >> 6] |= <u64>(p.starts[i] == p.ends[i]) << (p.starts[i] & 63)
    for k in range(words):
        p.closed[k] = p.taken[k]
    for k in range(p.count - 1, -1, -1):
        i = p.orders[1 - side][k]
        start, end = p.starts[i], p.ends[i]
        if start == end:
            continue
        slot = first_clear(p.taken, start)
        least = end + 1 if slot > end else first_clear(p.closed, start)
        if least > start:
            reward(&p.throttle)
            bound = p.lows[side][i] + (least - start)
            if s.explains:
                noted = new_note(s, 2)
                noted[0], noted[1] = 2 * i + side, bound - 1
            if not set_min(s, side_view(p, side, i), bound):
                return FAILED
            if min_of(s, side_view(p, side, i)) != bound:
                outcome = RUN_AGAIN
        p.taken[slot >> 6] |= bit(slot & 63)
        if first_clear(p.taken, slot) > end:
            close_interval(p, end)
    return outcome


cdef inline Outcome run_hall_intervals(State* s, Propagator* base) noexcept nogil:
    cdef HallIntervals* p = <HallIntervals*>base
    cdef int i
    if is_resting(&p.throttle):
        return AT_FIXPOINT
    s.work += p.count
    for i in range(p.count):
        p.lows[0][i] = min_of(s, p.xs[i])
        p.lows[1][i] = -max_of(s, p.xs[i])
    sort_by(p.orders[0], p.lows[0], p.count)
    sort_by(p.orders[1], p.lows[1], p.count)
    cdef Outcome outcome = raise_minima(s, p, 0)
    if outcome == FAILED:
        return FAILED
    return min(outcome, raise_minima(s, p, 1))


cdef inline void explain_hall_intervals(
    State* s, Propagator* base, Atom atom, int hint
) noexcept nogil:
    """Name the shortest Hall interval that reaches from the old bound to the new one."""
    cdef HallIntervals* p = <HallIntervals*>base
    cdef int pushed = note(s, hint)[0] >> 1, side = note(s, hint)[0] & 1
    cdef i64 top = note(s, hint)[1]
    cdef int* depths = p.starts  # How far below `top` each minimum lies, if the variable counts.
    cdef int* tally = p.ends
    cdef int i, depth, inside = 0
    memset(tally, 0, p.count * sizeof(int))
    for i in range(p.count):
        depths[i] = p.count
        if i != pushed and past_max(s, side_view(p, side, i)) <= top:
            depths[i] = min(top - past_min(s, side_view(p, side, i)), p.count)
            if depths[i] < p.count:
                tally[depths[i]] += 1
    cdef i64 own_depth = top - past_min(s, side_view(p, side, pushed))
    for depth in range(p.count):
        inside += tally[depth]
        if inside > depth and depth >= own_depth:
            break
    need_min(s, side_view(p, side, pushed), top - depth)
    for i in range(p.count):
        if depths[i] <= depth:
            need_min(s, side_view(p, side, i), top - depth)
            need_max(s, side_view(p, side, i), top)


cdef inline int post_hall_intervals(KernelStore store, View* xs, int count, int credit) except -1:
    cdef HallIntervals* p = <HallIntervals*>store.add_propagator(
        sizeof(HallIntervals), run_hall_intervals, COSTLY, 1
    )
    cdef int side, words = (2 * count + SPARE_SLOTS) // 64 + 1
    p.base.explain = explain_hall_intervals
    p.throttle = new_throttle(credit, count)
    p.count, p.xs = count, xs
    for side in range(2):
        p.lows[side] = new_words(store, count)
        p.orders[side] = new_order(store, count)
    p.starts, p.ends = new_ints(store, count), new_ints(store, count)
    p.taken, p.closed = <u64*>new_words(store, words), <u64*>new_words(store, words)
    return store.watch_all(xs, count, ON_BOUNDS)
