"""Keeps up to 64 tasks of positive duration apart, by deciding the order of each pair.

Sets of tasks are words. A task takes its earliest start from all its known predecessors at once,
so a chain of n tasks moves in n changes. For learning, each order is also a Boolean variable:
clauses over these hold whatever the bounds are.
"""

from fdcore._domains cimport assign, enforce, holds, negated
from fdcore.kernel._base cimport INFINITY, bit, bits_through, i64, lowest_bit, u64
from fdcore.kernel._reasons cimport (
    claimed, describe_term, need, need_max, need_min, past_max, past_min,
)
from fdcore.kernel._state cimport (
    AT_FIXPOINT, FAILED, IGNORE, LINEAR, ON_FIX, ON_MAX, ON_MIN, RUN_AGAIN, SCHEDULE, Atom, Notice,
    Outcome, Propagator, State, View,
)
from fdcore.kernel._store cimport KernelStore
from fdcore.kernel._views cimport is_fixed, max_of, min_of, set_max, set_min
from fdcore.propagators.common._sorting cimport new_words
from fdcore.propagators.scheduling._boxes cimport Extent, need_no_precedence


cdef enum:
    MOST_ORDERED_TASKS = 64


cdef enum Subject:  # In a tag or a hint: what changed about task a, which precedes task b.
    START_OF_FIRST
    START_OF_SECOND
    DURATION_OF_FIRST
    ORDER


cdef struct PairOrders:
    Propagator base
    int count
    Extent* tasks
    Atom* orders  # At a * count + b, that a precedes b. NULL without Booleans.
    i64* earlier  # Trailed. By task, the set of those known to precede it.
    i64* later
    u64 stretchy  # The tasks whose duration is not fixed.
    u64 risen  # The tasks whose earliest end has risen, and has not been passed on.
    u64 fallen  # The same for latest starts.
    i64* earliest_ends  # These two are copies, made for each run.
    i64* latest_starts


cdef inline int about(Subject subject, int a, int b) noexcept nogil:
    return <int>subject << 12 | a << 6 | b


cdef inline void record_order(State* s, PairOrders* p, int a, int b) noexcept nogil:
    assign(s, &p.later[a], p.later[a] | <i64>bit(b))
    assign(s, &p.earlier[b], p.earlier[b] | <i64>bit(a))


cdef inline Notice notify_pair_orders(State* s, Propagator* base, int tag) noexcept nogil:
    cdef PairOrders* p = <PairOrders*>base
    cdef int subject = tag >> 12, a = tag >> 6 & 63, b = tag & 63
    if s.quiet == base:  # Its own change, which it has followed up.
        return IGNORE
    if subject == START_OF_FIRST:
        p.risen |= bit(a)
    elif subject == START_OF_SECOND:
        p.fallen |= bit(b)
    elif subject == DURATION_OF_FIRST:
        p.risen |= bit(a)
        p.fallen |= <u64>p.later[a]
    else:
        if not holds(s, p.orders[a * p.count + b]):
            a, b = b, a
        record_order(s, p, a, b)
        p.risen |= bit(a)
        p.fallen |= bit(b)
    return SCHEDULE


cdef inline bint put_in_order(State* s, PairOrders* p, int a, int b) noexcept nogil:
    record_order(s, p, a, b)
    if p.earliest_ends[a] > min_of(s, p.tasks[b].start):
        p.risen |= bit(a)
    if p.stretchy >> a & 1 or (
        p.latest_starts[a] + min_of(s, p.tasks[a].size) > p.latest_starts[b]
    ):
        p.fallen |= bit(b)
    s.hint = about(ORDER, a, b)
    return p.orders == NULL or enforce(s, p.orders[a * p.count + b])


cdef inline u64 unordered_with(PairOrders* p, int i) noexcept nogil:
    return bits_through(p.count - 1) & ~(<u64>(p.earlier[i] | p.later[i]) | bit(i))


cdef inline int least_in(u64 tasks, const i64* keys, int sign) noexcept nogil:
    """The task with the least key or, if `sign` is -1, the greatest."""
    cdef i64 least = INFINITY, key
    cdef int i, best = 0
    while tasks:
        i = lowest_bit(tasks)
        key = sign * keys[i]
        best = i if key < least else best
        least = min(least, key)
        tasks &= tasks - 1
    return best


cdef inline bint pass_forwards(State* s, PairOrders* p) noexcept nogil:
    """Follow up the earliest ends that have risen. Each task moves at most once."""
    cdef u64 moved = p.risen, waiting = 0, visited = 0, rest = p.risen
    cdef int a, b
    p.risen = 0
    while rest:
        waiting |= <u64>p.later[lowest_bit(rest)]
        rest &= rest - 1
    while waiting:
        b = least_in(waiting, p.earliest_ends, 1)
        visited |= bit(b)
        a = least_in(<u64>p.earlier[b] & moved, p.earliest_ends, -1)
        if p.earliest_ends[a] > min_of(s, p.tasks[b].start):
            s.hint = about(START_OF_SECOND, a, b)
            if not set_min(s, p.tasks[b].start, p.earliest_ends[a]):
                return False
            p.earliest_ends[b] = min_of(s, p.tasks[b].start) + min_of(s, p.tasks[b].size)
            moved |= bit(b)
            waiting |= <u64>p.later[b]
            p.risen |= bit(b) if <u64>p.later[b] & visited else 0
        waiting &= ~visited
    while moved:
        b = lowest_bit(moved)
        if p.stretchy >> b & 1 and p.later[b]:
            p.fallen |= bit(least_in(<u64>p.later[b], p.latest_starts, 1))
        rest = unordered_with(p, b)
        while rest:
            a = lowest_bit(rest)
            if p.earliest_ends[b] > p.latest_starts[a] and not put_in_order(s, p, a, b):
                return False
            rest &= rest - 1
        moved &= moved - 1
    return True


cdef inline bint pass_backwards(State* s, PairOrders* p) noexcept nogil:
    """The mirror image, for latest starts. It also shortens durations."""
    cdef u64 moved = p.fallen, waiting = 0, visited = 0, rest = p.fallen
    cdef Extent* task
    cdef int a, b
    p.fallen = 0
    while rest:
        waiting |= <u64>p.earlier[lowest_bit(rest)]
        rest &= rest - 1
    while waiting:
        a = least_in(waiting, p.latest_starts, -1)
        visited |= bit(a)
        task = &p.tasks[a]
        b = least_in(<u64>p.later[a] & moved, p.latest_starts, 1)
        if p.latest_starts[b] - min_of(s, task.size) < p.latest_starts[a]:
            s.hint = about(START_OF_FIRST, a, b)
            if not set_max(s, task.start, p.latest_starts[b] - min_of(s, task.size)):
                return False
            p.latest_starts[a] = max_of(s, task.start)
            moved |= bit(a)
            waiting |= <u64>p.earlier[a]
            p.fallen |= bit(a) if <u64>p.earlier[a] & visited else 0
        if p.stretchy >> a & 1:
            s.hint = about(DURATION_OF_FIRST, a, b)
            if not set_max(s, task.size, p.latest_starts[b] - min_of(s, task.start)):
                return False
        waiting &= ~visited
    while moved:
        a = lowest_bit(moved)
        rest = unordered_with(p, a)
        while rest:
            b = lowest_bit(rest)
            if p.earliest_ends[b] > p.latest_starts[a] and not put_in_order(s, p, a, b):
                return False
            rest &= rest - 1
        moved &= moved - 1
    return True


cdef inline Outcome run_pair_orders(State* s, Propagator* base) noexcept nogil:
    cdef PairOrders* p = <PairOrders*>base
    cdef int i, changes = s.trail_size
    for i in range(p.count):
        p.earliest_ends[i] = min_of(s, p.tasks[i].start) + min_of(s, p.tasks[i].size)
        p.latest_starts[i] = max_of(s, p.tasks[i].start)
    while p.risen | p.fallen:
        if s.trail_size > changes + 4 * p.count:  # The orders may form a cycle.
            return RUN_AGAIN
        if not (pass_forwards(s, p) and pass_backwards(s, p)):
            return FAILED
    return AT_FIXPOINT


cdef inline void explain_pair_orders(
    State* s, Propagator* base, Atom atom, int hint
) noexcept nogil:
    cdef PairOrders* p = <PairOrders*>base
    cdef int subject = hint >> 12, a = hint >> 6 & 63, b = hint & 63
    cdef Extent* first = &p.tasks[a]
    cdef Extent* second = &p.tasks[b]
    if subject == ORDER or p.orders == NULL:
        need_no_precedence(s, second, first)
    else:
        need(s, p.orders[a * p.count + b])
    cdef i64 duration = past_min(s, first.size)
    if subject == START_OF_SECOND:
        need_min(s, first.size, duration)
        need_min(s, first.start, claimed(second.start, atom) - duration)
    elif subject == START_OF_FIRST:
        need_min(s, first.size, duration)
        need_max(s, second.start, claimed(first.start, atom) + duration)
    elif subject == DURATION_OF_FIRST:
        need_min(s, first.start, past_min(s, first.start))
        need_max(s, second.start, past_max(s, second.start))


cdef inline void describe_pair_orders(
    State* s, Propagator* base, Atom atom, int hint
) noexcept nogil:
    cdef PairOrders* p = <PairOrders*>base
    if hint >> 12 != ORDER:
        describe_term(s, 1, p.tasks[hint >> 6 & 63].start)
        describe_term(s, 1, p.tasks[hint >> 6 & 63].size)
        describe_term(s, -1, p.tasks[hint & 63].start)


cdef inline int post_pair_orders(KernelStore store, starts, durations, bint has_booleans) except -1:
    cdef int a, b, count = len(starts)
    cdef Extent* tasks = <Extent*>store.allocate(count * sizeof(Extent))
    cdef Atom* orders = NULL
    for a in range(count):
        tasks[a] = Extent(store.view(starts[a]), store.view(durations[a]))
    if has_booleans:
        orders = <Atom*>store.allocate(count * count * sizeof(Atom))
        for b in range(count):
            for a in range(b):
                orders[a * count + b] = store.literal(store.new_variable(0, 1))
                orders[b * count + a] = negated(orders[a * count + b])
    cdef PairOrders* p = <PairOrders*>store.add_propagator(
        sizeof(PairOrders), run_pair_orders, LINEAR, count
    )
    p.base.notify = notify_pair_orders
    p.base.explain = explain_pair_orders
    p.base.describe = describe_pair_orders
    p.count, p.tasks, p.orders = count, tasks, orders
    p.earlier, p.later = new_words(store, count), new_words(store, count)
    p.earliest_ends, p.latest_starts = new_words(store, count), new_words(store, count)
    p.risen = bits_through(count - 1)
    for a in range(count):
        store.watch(tasks[a].start, ON_MIN, about(START_OF_FIRST, a, 0))
        store.watch(tasks[a].size, ON_MIN, about(DURATION_OF_FIRST, a, 0))
        if not is_fixed(store.s, tasks[a].size):
            p.stretchy |= bit(a)
        for b in range(a if has_booleans else 0):
            store.watch(View(1, 0, orders[a * count + b].var), ON_FIX, about(ORDER, a, b))
    cdef bint has_repeats = p.base.has_repeats
    for b in range(count):
        store.watch(tasks[b].start, ON_MAX, about(START_OF_SECOND, 0, b))
    p.base.has_repeats = has_repeats  # A second tag on the same task is no repeat.
    return 0
