"""What the counts of a global_cardinality imply together, by Régin's flow algorithm (1996).

Each item has a *mate* among its values, and a value's *load* is the number of its mates. In the
*graph of moves*, a value leads to the other values of its mates. It leads to a sink if its load may
rise, and the sink leads to it if its load may fall. An item can keep only the values that lead back
to its mate. Every reason is a set of nodes that no move leaves.

Nodes are numbered from the least value, the sink comes last, and sets of nodes are bitsets.
"""

from libc.string cimport memcpy, memset

from fdcore.kernel._base cimport bit, i64, lowest_bit, u64
from fdcore.kernel._reasons cimport need_max, need_min, new_note, note, past_max, past_min
from fdcore.kernel._state cimport (
    AT_FIXPOINT, COSTLY, FAILED, NONE, ON_BOUNDS, ON_CHANGE, Atom, Outcome, Propagator, State, View,
)
from fdcore.kernel._store cimport KernelStore
from fdcore.kernel._views cimport is_fixed, max_of, min_of, remove_word, value_of, word_of
from fdcore.propagators.common._absences cimport (
    Absences, absences_of, add_absent_word, need_absences, word_at,
)
from fdcore.propagators.common._sorting cimport new_ints, new_words
from fdcore.propagators.common._throttle cimport Throttle, is_resting, new_throttle, reward
from fdcore.propagators.distinct._hall_sets cimport HALL_SET_CREDIT, value_window


cdef enum:  # The first run can take quadratic time.
    MOST_ITEMS = 4096
    WIDEST_SPAN = 1024


cdef struct Node:
    View count
    bint is_counted
    int low, high, load
    int first_mate  # Its mates that are not fixed, linked by `next_mates`.
    int mover  # In a search for a path: the item that can move here, or NONE at the start.
    int root  # Of its strong component, or NONE if that is not known yet.


cdef struct ValueFlow:
    Propagator base
    Throttle throttle
    int size, sink, words
    View* xs
    i64 first
    Node* nodes
    int* mates  # By item. Kept between runs, as a start for the next flow.
    int* next_mates
    int* queue
    u64* seen  # A set: what the latest search reached.
    u64* domains  # A set for each item.
    u64* moves  # A set for each node.
    u64* components  # A set for each root.


cdef inline bint is_in(const u64* nodes, int v) noexcept nogil:
    return nodes[v >> 6] >> (v & 63) & 1


cdef inline void put_in(u64* nodes, int v) noexcept nogil:
    nodes[v >> 6] |= bit(v & 63)


cdef inline void clear(ValueFlow* p, u64* sets, int count) noexcept nogil:
    memset(sets, 0, count * p.words * sizeof(u64))


cdef inline int visit(ValueFlow* p, const u64* nodes, int mover, int queued) noexcept nogil:
    """Queue those of the nodes that were not seen before, and return the queue's length."""
    cdef int w
    cdef u64 found
    for w in range(p.words):
        found = nodes[w] & ~p.seen[w]
        p.seen[w] |= found
        while found:
            p.queue[queued] = 64 * w + lowest_bit(found)
            p.nodes[p.queue[queued]].mover = mover
            queued += 1
            found &= found - 1
    return queued


cdef inline void note_seen(State* s, ValueFlow* p) noexcept nogil:
    if s.explains:
        memcpy(new_note(s, p.words), p.seen, p.words * sizeof(u64))


# Finding a flow

cdef inline void join(ValueFlow* p, int i, int v) noexcept nogil:
    p.mates[i], p.next_mates[i] = v, p.nodes[v].first_mate
    p.nodes[v].first_mate = i
    p.nodes[v].load += 1


cdef inline void leave(ValueFlow* p, int i) noexcept nogil:
    cdef int* link = &p.nodes[p.mates[i]].first_mate
    while link[0] != i:
        link = &p.next_mates[link[0]]
    link[0] = p.next_mates[i]
    p.nodes[p.mates[i]].load -= 1


cdef void read_domains(State* s, ValueFlow* p) noexcept nogil:
    cdef int i, v, w
    cdef Node* node
    cdef u64* domain
    for v in range(p.sink):
        node = &p.nodes[v]
        node.load, node.first_mate = 0, NONE
        if node.is_counted:
            node.low, node.high = min_of(s, node.count), max_of(s, node.count)
    for i in range(p.size):
        if is_fixed(s, p.xs[i]):
            p.nodes[value_of(s, p.xs[i]) - p.first].load += 1
            continue
        domain = p.domains + i * p.words
        for w in range(p.words):
            domain[w] = word_of(s, p.xs[i], p.first + 64 * w)
        join(p, i, p.mates[i] if is_in(domain, p.mates[i]) else max_of(s, p.xs[i]) - p.first)


cdef bint shift_load(State* s, ValueFlow* p, int overfull) noexcept nogil:
    """Move one unit from this value to one with room; for NONE, from a surplus to a shortage."""
    cdef int i, v, source, queued = 0, done = 0
    cdef Node* node
    clear(p, p.seen, 1)
    for v in range(p.sink):
        if v == overfull or overfull == NONE and p.nodes[v].load > p.nodes[v].low:
            put_in(p.seen, v)
            p.queue[queued], p.nodes[v].mover = v, NONE
            queued += 1
    s.work += p.sink // 4
    while done < queued:
        v = p.queue[done]
        node = &p.nodes[v]
        if node.load < (node.low if overfull == NONE else node.high):
            while p.nodes[v].mover != NONE:
                i = p.nodes[v].mover
                source = p.mates[i]
                leave(p, i)
                join(p, i, v)
                v = source
            return True
        i = node.first_mate
        while i != NONE:
            s.work += 1
            queued = visit(p, p.domains + i * p.words, i, queued)
            i = p.next_mates[i]
        done += 1
    if overfull == NONE:
        put_in(p.seen, p.sink)
    return False


cdef bint balance_loads(State* s, ValueFlow* p) noexcept nogil:
    cdef int v
    for v in range(p.sink):
        while p.nodes[v].load > p.nodes[v].high:
            if not shift_load(s, p, v):
                return False
    for v in range(p.sink):
        while p.nodes[v].load < p.nodes[v].low:
            if not shift_load(s, p, NONE):
                return False
    return True


# Removing the values that no flow uses

cdef void list_moves(ValueFlow* p) noexcept nogil:
    cdef int i, v, w
    cdef u64* moves
    cdef Node* node
    clear(p, p.moves, p.sink + 1)
    for v in range(p.sink):
        node, moves = &p.nodes[v], p.moves + v * p.words
        node.root, i = NONE, node.first_mate
        while i != NONE:
            for w in range(p.words):
                moves[w] |= p.domains[i * p.words + w]
            i = p.next_mates[i]
        if node.load < node.high:
            put_in(moves, p.sink)
        if node.load > node.low:
            put_in(p.moves + p.sink * p.words, v)
    p.nodes[p.sink].root = NONE


cdef int reach_from(State* s, ValueFlow* p, int start) noexcept nogil:
    """List the nodes that this one leads to, and return their number."""
    cdef int done = 0, queued = 1
    clear(p, p.seen, 1)
    put_in(p.seen, start)
    p.queue[0] = start
    while done < queued:
        queued = visit(p, p.moves + p.queue[done] * p.words, NONE, queued)
        done += 1
    s.work += queued
    return queued


cdef inline bint leads_into(ValueFlow* p, int v, const u64* nodes) noexcept nogil:
    cdef int w
    for w in range(p.words):
        if p.moves[v * p.words + w] & nodes[w]:
            return True
    return False


cdef void find_component(State* s, ValueFlow* p, int root) noexcept nogil:
    """Sweep what the root reaches, to and fro, until no more of it leads back."""
    cdef int k, v, reached = reach_from(s, p, root), inside = 1, before = 0
    cdef u64* component = p.components + root * p.words
    cdef bint is_inward = False
    clear(p, component, 1)
    put_in(component, root)
    p.nodes[root].root = root
    while before < inside < reached:
        before = inside
        for k in range(1, reached):
            v = p.queue[reached - k if is_inward else k]
            if p.nodes[v].root == NONE and leads_into(p, v, component):
                put_in(component, v)
                p.nodes[v].root = root
                inside += 1
        s.work += reached // 2
        is_inward = not is_inward


cdef bint confine(State* s, ValueFlow* p, int i, const u64* component) noexcept nogil:
    cdef int w
    cdef u64 doomed, batch
    for w in range(p.words):
        doomed = p.domains[i * p.words + w] & ~component[w]
        while doomed:
            reward(&p.throttle)
            batch = doomed
            if s.explains:
                reach_from(s, p, 64 * w + lowest_bit(doomed))
                note_seen(s, p)
                batch &= p.seen[w]
            if not remove_word(s, p.xs[i], p.first + 64 * w, batch):
                return False
            doomed ^= batch
    return True


cdef Outcome run_value_flow(State* s, Propagator* base) noexcept nogil:
    cdef ValueFlow* p = <ValueFlow*>base
    cdef int i, v
    if is_resting(&p.throttle):
        return AT_FIXPOINT
    s.work += (p.size + p.sink) * p.words
    read_domains(s, p)
    if not balance_loads(s, p):
        reward(&p.throttle)
        note_seen(s, p)
        return FAILED
    list_moves(p)
    for v in range(p.sink):
        i = p.nodes[v].first_mate
        if i != NONE and p.nodes[v].root == NONE:
            find_component(s, p, v)
        while i != NONE:
            if not confine(s, p, i, p.components + p.nodes[v].root * p.words):
                return FAILED
            i = p.next_mates[i]
    return AT_FIXPOINT


cdef void need_if_within(State* s, ValueFlow* p, View x, const u64* closed) noexcept nogil:
    cdef int w
    cdef i64 first
    for w in range(p.words):
        if word_at(s, s.moment, x, p.first + 64 * w, ~closed[w]):
            return
    cdef Absences absent = absences_of(s, x)
    for w in range(p.words):
        first = p.first + 64 * w
        add_absent_word(s, &absent, first, word_at(s, s.root, x, first, ~closed[w]))
    need_absences(s, &absent)


cdef void explain_value_flow(State* s, Propagator* base, Atom atom, int hint) noexcept nogil:
    """The items within a closed set fill it. If it has the sink, the rest need all other items."""
    cdef ValueFlow* p = <ValueFlow*>base
    cdef u64* closed = <u64*>note(s, hint)
    cdef bint has_sink = is_in(closed, p.sink)
    cdef int i, v
    cdef View count
    s.work += p.size * p.words
    for i in range(p.size):
        need_if_within(s, p, p.xs[i], closed)
    for v in range(p.sink):
        count = p.nodes[v].count
        if not p.nodes[v].is_counted or is_in(closed, v) == has_sink:
            continue
        if has_sink:
            need_min(s, count, past_min(s, count))
        else:
            need_max(s, count, past_max(s, count))


cdef int post_value_flow(KernelStore store, View* xs, int size, dict counts) except -1:
    first, span = value_window(store.s, xs, size)
    if not 2 <= size <= MOST_ITEMS or span >= WIDEST_SPAN:
        return 0
    cdef int v, sink = span + 1, words = sink // 64 + 1
    cdef Node* nodes = <Node*>store.allocate((sink + 1) * sizeof(Node))
    for v in range(sink):
        nodes[v].high = size + 1
        nodes[v].is_counted = first + v in counts
        if nodes[v].is_counted:
            nodes[v].count = store.view(counts[first + v])
    cdef ValueFlow* p = <ValueFlow*>store.add_propagator(
        sizeof(ValueFlow), run_value_flow, COSTLY, 1
    )
    p.base.explain = explain_value_flow
    p.throttle = new_throttle(HALL_SET_CREDIT, (size + sink) * words)
    p.size, p.sink, p.words, p.xs, p.first, p.nodes = size, sink, words, xs, first, nodes
    p.mates, p.next_mates = new_ints(store, size), new_ints(store, size)
    p.queue, p.seen = new_ints(store, sink + 1), <u64*>new_words(store, words)
    p.domains = <u64*>new_words(store, size * words)
    p.moves = <u64*>new_words(store, (sink + 1) * words)
    p.components = <u64*>new_words(store, sink * words)
    for v in range(sink):
        if nodes[v].is_counted:
            store.watch(nodes[v].count, ON_BOUNDS)
    return store.watch_all(xs, size, ON_CHANGE)
