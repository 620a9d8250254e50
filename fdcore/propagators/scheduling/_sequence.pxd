"""Keeps optional tasks apart, with set-up times, by deciding the order of each pair.

For learning, a Boolean says that two tasks are both present and in a given order. Without those,
an order holds once the bounds rule out the other. A task takes its bound from all its known
predecessors at once, in order of time, so a chain of n tasks moves in n changes.
"""

from fdcore._domains cimport assign, enforce, holds, is_false, negated
from fdcore.kernel._base cimport INFINITY, LIMIT, clamped, i64, i128
from fdcore.kernel._reasons cimport (
    claimed, describe_term, need, need_max, need_min, past_holds, past_max, past_min,
)
from fdcore.kernel._state cimport (
    FAILED, LINEAR, NONE, ON_BOUNDS, ON_MIN, RUN_AGAIN, SCHEDULE, Atom, Notice, Outcome, Propagator,
    State,
)
from fdcore.kernel._store cimport KernelStore
from fdcore.kernel._views cimport (
    at_least, constant_view, max_of, min_of, set_max, set_min,
)
from fdcore.propagators.common._sorting cimport new_ints, new_order, new_words, sort_by
from fdcore.propagators.scheduling._machine_tasks cimport (
    ABSENT, PRESENT, MachineTask, presence_of,
)
from fdcore.propagators.scheduling._setups cimport Setups


cdef enum:
    MOST_ORDERS = 8200  # Booleans.
    BOUNDS = -1  # The tag of starts and sizes. Others are i * count + j, or with i = j a presence.


cdef enum Rule:  # What was found of task i and task j.
    NOT_BEFORE
    FIRST_ABSENT
    SECOND_ABSENT
    SECOND_LATER
    FIRST_EARLIER
    NEIGHBOUR_LATER  # These two use the direct set-up.
    NEIGHBOUR_EARLIER


cdef struct Sequence:
    Propagator base
    int count
    MachineTask* tasks
    Setups* setups  # Or NULL.
    Atom* orders  # At i * count + j. NULL without Booleans.
    i64* passed_ends  # Trailed. By task, the earliest end that the others have been told of,
    i64* passed_starts  # the same for its latest start,
    i64* passed_sizes  # and its size.
    i64* earliest  # From here on, copies and scratch for a run.
    i64* latest
    i64* sizes
    char* presences
    char* is_news
    int* by_earliest
    int* by_latest
    int* news  # The tasks whose bound is being passed on.
    int* others  # Those that are not absent.
    int other_count


cdef inline i64 gap_of(Sequence* p, int i, int j) noexcept nogil:
    return 0 if p.setups == NULL else p.setups.gaps[i * p.count + j]


cdef inline bint has_room(Sequence* p, int i, int j) noexcept nogil:
    """Whether the bounds let i precede j."""
    return p.earliest[i] + p.sizes[i] <= p.latest[j] - gap_of(p, i, j)


cdef inline bint precedes(State* s, Sequence* p, int i, int j) noexcept nogil:
    if p.orders != NULL:
        return holds(s, p.orders[i * p.count + j])
    return p.presences[i] == PRESENT == p.presences[j] and not has_room(p, j, i)


cdef inline void set_hint(State* s, Sequence* p, Rule rule, int i, int j) noexcept nogil:
    s.hint = 8 * (i * p.count + j) + rule


cdef inline Notice notify_sequence(State* s, Propagator* base, int tag) noexcept nogil:
    cdef Sequence* p = <Sequence*>base
    if tag != BOUNDS:
        assign(s, &p.passed_ends[tag // p.count], -INFINITY)
        assign(s, &p.passed_starts[tag % p.count], INFINITY)
    return SCHEDULE


cdef inline bint rule_out(State* s, Sequence* p, int i, int j) noexcept nogil:
    """There is no room for i before j."""
    if p.orders != NULL:
        set_hint(s, p, NOT_BEFORE, i, j)
        return enforce(s, negated(p.orders[i * p.count + j]))
    if has_room(p, j, i) or PRESENT != p.presences[i] and PRESENT != p.presences[j]:
        return True
    set_hint(s, p, SECOND_ABSENT if p.presences[i] == PRESENT else FIRST_ABSENT, i, j)
    return enforce(s, negated(p.tasks[j if p.presences[i] == PRESENT else i].presence))


cdef inline int gather_news(State* s, Sequence* p, bint is_forwards) noexcept nogil:
    """Without Booleans, a change at either end can reveal an order, so it is news both ways."""
    cdef int k, i, size = 0
    cdef bint has_risen, has_fallen
    for k in range(p.other_count):
        i = p.others[k]
        has_risen = p.earliest[i] + p.sizes[i] > p.passed_ends[i]
        has_fallen = p.latest[i] < p.passed_starts[i]
        if p.orders == NULL:
            p.is_news[i] = has_risen or has_fallen or (not is_forwards and p.is_news[i])
        else:
            p.is_news[i] = has_risen if is_forwards else has_fallen
        p.news[size] = i
        size += p.is_news[i]
    return size


cdef inline bint pass_forwards(State* s, Sequence* p) noexcept nogil:
    cdef int size = gather_news(s, p, True), k, place, i, j, best, count
    cdef int* sources
    cdef i64 gap, bound
    for k in range(size):
        i = p.news[k]
        assign(s, &p.passed_ends[i], p.earliest[i] + p.sizes[i])
    for place in range(p.count if size else 0):
        j, best, sources, count = p.by_earliest[place], NONE, p.news, size
        if p.presences[j] == ABSENT:
            continue
        if p.is_news[j] and p.orders == NULL:
            sources, count = p.others, p.other_count
        s.work += count >> 2
        bound = p.earliest[j]
        for k in range(count):
            i = sources[k]
            gap = gap_of(p, i, j)
            if p.earliest[i] + p.sizes[i] <= bound - gap or i == j:
                continue
            if not has_room(p, i, j):
                if not rule_out(s, p, i, j):
                    return False
            elif precedes(s, p, i, j):
                best, bound = i, p.earliest[i] + p.sizes[i] + gap
        if best != NONE:
            set_hint(s, p, SECOND_LATER, best, j)
            if not set_min(s, p.tasks[j].start, bound):
                return False
            p.earliest[j] = min_of(s, p.tasks[j].start)
            if not p.is_news[j]:
                p.is_news[j], p.news[size], size = True, j, size + 1
    return True


cdef inline bint pass_backwards(State* s, Sequence* p) noexcept nogil:
    """The mirror image, for latest starts. A task that has grown looks at all the others."""
    cdef int size = gather_news(s, p, False), k, place, i, j, best, count
    cdef int* sources
    cdef i64 end
    for k in range(size):
        assign(s, &p.passed_starts[p.news[k]], p.latest[p.news[k]])
    for place in range(p.count - 1, -1, -1):
        i, best, sources, count = p.by_latest[place], NONE, p.news, size
        if p.presences[i] == ABSENT:
            continue
        if (p.is_news[i] and p.orders == NULL) or p.sizes[i] > p.passed_sizes[i]:
            sources, count = p.others, p.other_count
            if p.sizes[i] > p.passed_sizes[i]:
                assign(s, &p.passed_sizes[i], p.sizes[i])
        s.work += count >> 2
        end = p.latest[i] + p.sizes[i]
        for k in range(count):
            j = sources[k]
            if p.latest[j] - gap_of(p, i, j) >= end or i == j:
                continue
            if not has_room(p, i, j):
                if not rule_out(s, p, i, j):
                    return False
            elif precedes(s, p, i, j):
                best, end = j, p.latest[j] - gap_of(p, i, j)
        if best != NONE:
            set_hint(s, p, FIRST_EARLIER, i, best)
            if not set_max(s, p.tasks[i].start, end - p.sizes[i]):
                return False
            p.latest[i] = max_of(s, p.tasks[i].start)
            if not p.is_news[i]:
                p.is_news[i], p.news[size], size = True, i, size + 1
    return True


cdef inline bint may_precede(State* s, Sequence* p, int i, int j) noexcept nogil:
    return has_room(p, i, j) and (p.orders == NULL or not is_false(s, p.orders[i * p.count + j]))


cdef inline bint are_neighbours(State* s, Sequence* p, int i, int j) noexcept nogil:
    cdef int k, other
    if not precedes(s, p, i, j):
        return False
    s.work += p.other_count >> 2
    for k in range(p.other_count):
        other = p.others[k]
        if i != other != j and may_precede(s, p, i, other) and may_precede(s, p, other, j):
            return False
    return True


cdef inline bint separate_neighbours(State* s, Sequence* p) noexcept nogil:
    """Two tasks that no other can come between need their whole set-up."""
    cdef int place, i = NONE, j
    cdef i128 distance
    for place in range(p.count):
        j = p.by_earliest[place]
        if p.presences[j] != PRESENT:
            continue
        if i != NONE and p.setups.direct[i * p.count + j] > gap_of(p, i, j):
            distance = <i128>p.sizes[i] + p.setups.direct[i * p.count + j]
            if distance > min(p.earliest[j] - p.earliest[i], p.latest[j] - p.latest[i]):
                if are_neighbours(s, p, i, j):
                    set_hint(s, p, NEIGHBOUR_LATER, i, j)
                    if not set_min(s, p.tasks[j].start, clamped(p.earliest[i] + distance)):
                        return False
                    p.earliest[j] = min_of(s, p.tasks[j].start)
                    set_hint(s, p, NEIGHBOUR_EARLIER, i, j)
                    if not set_max(s, p.tasks[i].start, clamped(p.latest[j] - distance)):
                        return False
        i = j
    return True


cdef inline Outcome run_sequence(State* s, Propagator* base) noexcept nogil:
    cdef Sequence* p = <Sequence*>base
    cdef int i
    p.other_count = 0
    for i in range(p.count):
        p.presences[i], p.sizes[i] = presence_of(s, &p.tasks[i]), min_of(s, p.tasks[i].size)
        p.earliest[i], p.latest[i] = min_of(s, p.tasks[i].start), max_of(s, p.tasks[i].start)
        p.others[p.other_count] = i
        p.other_count += p.presences[i] != ABSENT
    sort_by(p.by_earliest, p.earliest, p.count)
    sort_by(p.by_latest, p.latest, p.count)
    if not (pass_forwards(s, p) and pass_backwards(s, p)):
        return FAILED
    if p.setups != NULL and p.setups.gaps != p.setups.direct and not separate_neighbours(s, p):
        return FAILED
    return RUN_AGAIN


cdef inline bint need_no_room(State* s, Sequence* p, int i, int j) noexcept nogil:
    """If i could not precede j, say why. The two bounds share what there is to spare."""
    cdef i64 size = past_min(s, p.tasks[i].size), latest = past_max(s, p.tasks[j].start)
    cdef i128 distance = <i128>size + gap_of(p, i, j)
    cdef i128 ready = past_min(s, p.tasks[i].start) + distance
    if ready <= latest:
        return False
    cdef i64 point = latest + (<i64>min(ready - 1, LIMIT) - latest) // 2
    need_max(s, p.tasks[j].start, point)
    need_min(s, p.tasks[i].start, clamped(point + 1 - distance))
    need_min(s, p.tasks[i].size, size)
    return True


cdef inline bint need_not_before(State* s, Sequence* p, int i, int j) noexcept nogil:
    if p.orders != NULL and past_holds(s, negated(p.orders[i * p.count + j])):
        need(s, negated(p.orders[i * p.count + j]))
        return True
    return need_no_room(s, p, i, j)


cdef inline void need_neighbours(State* s, Sequence* p, int i, int j) noexcept nogil:
    cdef int k
    for k in range(p.count):
        if k == i or k == j:
            continue
        if past_holds(s, negated(p.tasks[k].presence)):
            need(s, negated(p.tasks[k].presence))
        elif not need_not_before(s, p, i, k):
            need_not_before(s, p, k, j)


cdef inline void explain_sequence(State* s, Propagator* base, Atom atom, int hint) noexcept nogil:
    cdef Sequence* p = <Sequence*>base
    cdef int rule = hint & 7, i = (hint >> 3) // p.count, j = (hint >> 3) % p.count
    cdef MachineTask* first = &p.tasks[i]
    cdef MachineTask* second = &p.tasks[j]
    if rule <= SECOND_ABSENT:
        need_no_room(s, p, i, j)
        if rule != NOT_BEFORE:
            need_no_room(s, p, j, i)
            need(s, first.presence if rule == SECOND_ABSENT else second.presence)
        return
    if p.orders != NULL:
        need(s, p.orders[hint >> 3])
    else:
        need(s, first.presence)
        need(s, second.presence)
        need_no_room(s, p, j, i)
    cdef i128 distance = past_min(s, first.size)
    need_min(s, first.size, <i64>distance)
    if rule >= NEIGHBOUR_LATER:
        need_neighbours(s, p, i, j)
    distance += gap_of(p, i, j) if rule < NEIGHBOUR_LATER else p.setups.direct[hint >> 3]
    if rule == SECOND_LATER or rule == NEIGHBOUR_LATER:
        need_min(s, first.start, clamped(claimed(second.start, atom) - distance))
    else:
        need_max(s, second.start, clamped(claimed(first.start, atom) + distance))


cdef inline void describe_sequence(State* s, Propagator* base, Atom atom, int hint) noexcept nogil:
    cdef Sequence* p = <Sequence*>base
    cdef int i = (hint >> 3) // p.count, j = (hint >> 3) % p.count
    if hint & 7 >= SECOND_LATER:
        describe_term(s, 1, p.tasks[i].start)
        describe_term(s, 1, p.tasks[i].size)
        describe_term(s, 1, constant_view(gap_of(p, i, j)))
        describe_term(s, -1, p.tasks[j].start)


cdef inline Atom new_order_atom(
    KernelStore store, MachineTask* first, MachineTask* second, i64 gap
) except *:
    """That both are present, in this order. One that cannot hold takes no variable."""
    cdef State* s = store.s
    if min_of(s, first.start) + min_of(s, first.size) > max_of(s, second.start) - gap:
        return at_least(constant_view(0), 1)
    cdef Atom order = store.literal(store.new_variable(0, 1))
    cdef Atom clause[2]
    clause[0], clause[1] = negated(order), first.presence
    store.add_clause(clause, 2)
    clause[0], clause[1] = negated(order), second.presence
    store.add_clause(clause, 2)
    return order


cdef inline Atom* new_orders(
    KernelStore store, MachineTask* tasks, int count, Setups* setups
) except NULL:
    cdef Atom* orders = <Atom*>store.allocate(count * count * sizeof(Atom))
    cdef Atom clause[4]
    cdef int i, j, ahead, back
    for j in range(count):
        for i in range(j):
            ahead, back = i * count + j, j * count + i
            orders[ahead] = new_order_atom(
                store, &tasks[i], &tasks[j], 0 if setups == NULL else setups.gaps[ahead]
            )
            if holds(store.s, tasks[i].presence) and holds(store.s, tasks[j].presence):
                orders[back] = negated(orders[ahead])
                continue
            orders[back] = new_order_atom(
                store, &tasks[j], &tasks[i], 0 if setups == NULL else setups.gaps[back]
            )
            clause[0], clause[1] = negated(orders[ahead]), negated(orders[back])
            store.add_clause(clause, 2)
            clause[0], clause[1] = orders[ahead], orders[back]
            clause[2], clause[3] = negated(tasks[i].presence), negated(tasks[j].presence)
            store.add_clause(clause, 4)
    return orders


cdef inline int post_sequence(
    KernelStore store, MachineTask* tasks, int count, Setups* setups, bint wants_booleans
) except -1:
    cdef int i, j, optional = 0
    for i in range(count):
        optional += not holds(store.s, tasks[i].presence)
    cdef Atom* orders = NULL
    if wants_booleans and <i64>count * (count + optional) <= 2 * MOST_ORDERS:
        orders = new_orders(store, tasks, count, setups)
    cdef Sequence* p = <Sequence*>store.add_propagator(
        sizeof(Sequence), run_sequence, LINEAR, 2 * count
    )
    p.base.notify, p.base.explain = notify_sequence, explain_sequence
    p.base.describe = describe_sequence
    p.count, p.tasks, p.setups, p.orders = count, tasks, setups, orders
    p.passed_ends, p.passed_starts = new_words(store, count), new_words(store, count)
    p.passed_sizes, p.sizes = new_words(store, count), new_words(store, count)
    p.earliest, p.latest = new_words(store, count), new_words(store, count)
    p.presences, p.is_news = <char*>store.allocate(count), <char*>store.allocate(count)
    p.by_earliest, p.by_latest = new_order(store, count), new_order(store, count)
    p.news, p.others = new_ints(store, count + 1), new_ints(store, count + 1)
    for i in range(count):
        p.passed_ends[i], p.passed_starts[i] = -INFINITY, INFINITY
        store.watch(tasks[i].start, ON_BOUNDS, BOUNDS)
        store.watch(tasks[i].size, ON_MIN, BOUNDS)
        store.watch_atom(tasks[i].presence, i * count + i)
        if setups != NULL and setups.gaps != setups.direct:
            store.watch_atom(negated(tasks[i].presence), BOUNDS)
        for j in range(0 if orders == NULL else count):
            if i != j:
                store.watch_atom(orders[i * count + j], i * count + j)
    return 0
