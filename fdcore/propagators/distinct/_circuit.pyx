"""circuit and subcircuit. A circuit is a subcircuit whose nodes have no self-loops.

A node is *required* once it has lost its self-loop. Beside an all_different, one propagator keeps
paths from closing early, and one drops the nodes that cannot share a cycle with a required one.
The explanations follow Francis and Stuckey (2014).
"""

from libc.string cimport memset

from fdcore.kernel._base cimport LIMIT, bit, i64, lowest_bit, u64
from fdcore.kernel._reasons cimport need_absent, need_value, new_note, note, past_is_fixed
from fdcore.kernel._state cimport (
    AT_FIXPOINT, ENTAILED, FAILED, LAST, LINEAR, NONE, ON_CHANGE, ON_FIX, RUN_AGAIN, Atom, Outcome,
    Propagator, State, View,
)
from fdcore.kernel._store cimport KernelStore
from fdcore.kernel._views cimport (
    fix, has, is_fixed, max_of, min_of, other_than, remove, value_of, word_of,
)
from fdcore.propagators.common._sorting cimport new_ints, new_words
from fdcore.propagators.common._throttle cimport Throttle, is_resting, new_throttle, reward


cdef enum:
    REACH_CREDIT = 32  # See _throttle.pxd.


cdef struct Graph:
    int count
    View* successors
    i64 first
    int anchor  # A node that was required at posting, or else 0. It makes the cheapest witness.


cdef inline bint is_required(State* s, Graph* graph, int i) noexcept nogil:
    return not has(s, graph.successors[i], graph.first + i)


cdef inline bint leave_out(State* s, Graph* graph, int i) noexcept nogil:
    return fix(s, graph.successors[i], graph.first + i)


# Paths

cdef struct Paths:
    Propagator base
    Graph graph
    int* nexts  # By node: its successor, if that is fixed and another node.
    int* heads  # By node: where its path begins, or NONE on a cycle.


cdef inline void note_path(State* s, int head, int arcs, int witness) noexcept nogil:
    cdef i64* noted
    if s.explains:
        noted = new_note(s, 3)
        noted[0], noted[1], noted[2] = head, arcs, witness


cdef inline int required_outside(State* s, Paths* p, int head) noexcept nogil:
    cdef int _, i = p.graph.anchor
    for _ in range(p.graph.count):
        if p.heads[i] != head and is_required(s, &p.graph, i):
            return i
        i = i + 1 if i + 1 < p.graph.count else 0
    return NONE


cdef Outcome close_cycle(State* s, Paths* p, int head) noexcept nogil:
    cdef int i = head, arcs = 0
    while p.heads[i] != head:
        p.heads[i] = head
        i = p.nexts[i]
        arcs += 1
    note_path(s, head, arcs, NONE)
    for i in range(p.graph.count):
        if p.heads[i] != head and not leave_out(s, &p.graph, i):
            return FAILED
    return ENTAILED


cdef Outcome run_paths(State* s, Propagator* base) noexcept nogil:
    cdef Paths* p = <Paths*>base
    cdef Graph* graph = &p.graph
    cdef int i, j, tail, arcs, witness, unvisited = 0
    for i in range(graph.count):
        p.heads[i] = i
    for i in range(graph.count):
        p.nexts[i] = NONE
        if is_fixed(s, graph.successors[i]):
            j = value_of(s, graph.successors[i]) - graph.first
            if p.heads[j] == NONE:
                return RUN_AGAIN  # The all_different is about to fail.
            if j != i:
                p.nexts[i], p.heads[j] = j, NONE
                unvisited += 1
    for i in range(graph.count):
        if p.heads[i] != i or p.nexts[i] == NONE:
            continue
        tail, arcs = i, 0
        while p.nexts[tail] != NONE:
            tail = p.nexts[tail]
            p.heads[tail] = i
            arcs += 1
        unvisited -= arcs
        if has(s, graph.successors[tail], graph.first + i):
            witness = required_outside(s, p, i)
            if witness != NONE:
                note_path(s, i, arcs, witness)
                if not remove(s, graph.successors[tail], graph.first + i):
                    return FAILED
    for i in range(graph.count if unvisited else 0):
        if p.heads[i] == NONE:
            return close_cycle(s, p, i)
    return RUN_AGAIN


cdef void explain_paths(State* s, Propagator* base, Atom atom, int hint) noexcept nogil:
    cdef Graph* graph = &(<Paths*>base).graph
    cdef i64 _, node = note(s, hint)[0], witness = note(s, hint)[2], value
    for _ in range(note(s, hint)[1]):
        value = value_of(s, graph.successors[node])
        need_value(s, graph.successors[node], value)
        node = value - graph.first
    if witness != NONE:
        need_absent(s, graph.successors[witness], graph.first + witness)


# Reachability

cdef struct Reach:
    Propagator base
    Throttle throttle
    Graph graph
    int words
    u64* inside  # The nodes that the root reaches, and then those that reach the root.
    int* queue


cdef inline bint is_in(const u64* nodes, int i) noexcept nogil:
    return nodes[i >> 6] >> (i & 63) & 1


cdef inline int first_word(State* s, Graph* graph, View successor) noexcept nogil:
    return (min_of(s, successor) - graph.first) >> 6


cdef inline int last_word(State* s, Graph* graph, View successor) noexcept nogil:
    return (max_of(s, successor) - graph.first) >> 6


cdef inline void start_from(Reach* p, int root) noexcept nogil:
    memset(p.inside, 0, p.words * sizeof(u64))
    p.inside[root >> 6] = bit(root & 63)


cdef int walk_forwards(State* s, Reach* p, int root) noexcept nogil:
    """List the nodes that the root reaches, and return their number."""
    cdef int w, done = 0, size = 1
    cdef u64 found
    cdef View x
    start_from(p, root)
    p.queue[0] = root
    while done < size < p.graph.count:
        x = p.graph.successors[p.queue[done]]
        for w in range(first_word(s, &p.graph, x), last_word(s, &p.graph, x) + 1):
            s.work += 1
            found = word_of(s, x, p.graph.first + 64 * w) & ~p.inside[w]
            p.inside[w] |= found
            while found:
                p.queue[size] = 64 * w + lowest_bit(found)
                size += 1
                found &= found - 1
        done += 1
    return size


cdef inline bint leads_inside(State* s, Reach* p, int i) noexcept nogil:
    cdef View x = p.graph.successors[i]
    cdef int w
    for w in range(first_word(s, &p.graph, x), last_word(s, &p.graph, x) + 1):
        s.work += 1
        if word_of(s, x, p.graph.first + 64 * w) & p.inside[w]:
            return True
    return False


cdef void walk_backwards(State* s, Reach* p, int root, int size) noexcept nogil:
    """Sweep the listed nodes until no more of them reach the root.

    Sweeps alternate in direction, as the way back may lead away from the root or towards it.
    """
    cdef int k, i, reached = 1, before = 0
    cdef bint is_inward = True
    start_from(p, root)
    while before < reached < size:
        before = reached
        for k in range(1, size):
            i = p.queue[size - k if is_inward else k]
            if not is_in(p.inside, i) and leads_inside(s, p, i):
                p.inside[i >> 6] |= bit(i & 63)
                reached += 1
        is_inward = not is_inward


cdef bint drop_outsiders(State* s, Reach* p, int root, bint is_inside_closed) noexcept nogil:
    """No arc leaves the nodes inside, or else none leaves those outside. The root is inside."""
    cdef bint is_noted = False
    cdef i64* noted
    cdef int i, w
    for i in range(p.graph.count):
        if is_in(p.inside, i):
            continue
        if is_fixed(s, p.graph.successors[i]) and not is_required(s, &p.graph, i):
            continue
        reward(&p.throttle)
        if s.explains and not is_noted:
            is_noted, noted = True, new_note(s, 1 + p.words)
            noted[0] = root
            for w in range(p.words):
                noted[1 + w] = <i64>(p.inside[w] if is_inside_closed else ~p.inside[w])
        if not leave_out(s, &p.graph, i):
            return False
    return True


cdef Outcome run_reach(State* s, Propagator* base) noexcept nogil:
    cdef Reach* p = <Reach*>base
    cdef int size, root = p.graph.anchor
    if is_resting(&p.throttle):
        return AT_FIXPOINT
    while not is_required(s, &p.graph, root):
        root += 1
        if root == p.graph.count:
            return AT_FIXPOINT
    size = walk_forwards(s, p, root)
    if size < p.graph.count and not drop_outsiders(s, p, root, True):
        return FAILED
    walk_backwards(s, p, root, size)
    return RUN_AGAIN if drop_outsiders(s, p, root, False) else FAILED


cdef void explain_reach(State* s, Propagator* base, Atom atom, int hint) noexcept nogil:
    cdef Graph* graph = &(<Reach*>base).graph
    cdef int i, j, root = note(s, hint)[0]
    cdef u64* closed = <u64*>note(s, hint) + 1
    cdef View x
    need_absent(s, graph.successors[root], graph.first + root)
    for i in range(graph.count):
        x = graph.successors[i]
        if not is_in(closed, i):
            continue
        if past_is_fixed(s, x):
            need_value(s, x, value_of(s, x))
            continue
        for j in range(graph.count):
            if not is_in(closed, j):
                need_absent(s, x, graph.first + j)


# Posting

cdef int post_cycle(KernelStore store, successors, first, bint has_self_loops) except -1:
    cdef int i, count = len(successors)
    if not count:
        return 0
    last = first + count - 1
    if first < -LIMIT or last > LIMIT:
        store.fail()
        return 0
    for i in range(count):
        ranges = [(first, last)]
        if not has_self_loops:
            ranges = [(a, b) for a, b in ((first, first + i - 1), (first + i + 1, last)) if a <= b]
        store.restrict(successors[i], ranges)
    if not store.is_failed:
        store.post(("all_different", successors, "auto"))
    if store.is_failed:
        return 0
    cdef Graph graph = Graph(count, store.views(successors), first, 0)
    for i in range(count - 1, -1, -1):
        if is_required(store.s, &graph, i):
            graph.anchor = i

    cdef Paths* paths = <Paths*>store.add_propagator(sizeof(Paths), run_paths, LINEAR, count)
    paths.base.explain = explain_paths
    paths.graph, paths.nexts, paths.heads = graph, new_ints(store, count), new_ints(store, count)
    store.watch_all(graph.successors, count, ON_FIX)
    for i in range(count):
        if not is_required(store.s, &graph, i):
            store.watch_atom(other_than(graph.successors[i], graph.first + i))

    cdef Reach* reach = <Reach*>store.add_propagator(sizeof(Reach), run_reach, LAST, 1)
    reach.base.explain = explain_reach
    reach.throttle = new_throttle(REACH_CREDIT, <i64>count * count // 64)
    reach.graph, reach.words, reach.queue = graph, (count + 63) // 64, new_ints(store, count)
    reach.inside = <u64*>new_words(store, reach.words)
    return store.watch_all(graph.successors, count, ON_CHANGE)


def post_circuit(KernelStore store, successors, first):
    post_cycle(store, successors, first, False)


def post_subcircuit(KernelStore store, successors, first):
    post_cycle(store, successors, first, True)
