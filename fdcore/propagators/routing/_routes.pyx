"""routes: tours through a depot, over a literal for each arc.

Linear rows give each node one arc in and one out. The used arcs that avoid the depot then form
paths. No arc may close a path, or join two whose demands together pass the capacity.
"""

from fdcore._domains cimport assign, enforce, holds, is_false, negated
from fdcore.kernel._base cimport LIMIT, i64
from fdcore.kernel._reasons cimport need, new_note, note
from fdcore.kernel._state cimport (
    FAILED, LINEAR, NONE, RUN_AGAIN, SCHEDULE, Atom, Notice, Outcome, Propagator, State,
)
from fdcore.kernel._store cimport KernelStore
from fdcore.propagators.common._sorting cimport new_ints

from fdcore.errors import ModelError


cdef struct Arc:
    Atom used
    int tail
    int head


cdef struct Place:
    i64 demand
    int* arcs  # Those that leave it, then those that enter it.
    int leaving
    int entering
    # Trailed:
    i64 chosen  # A used arc that leaves it, or NONE.
    i64 arc_out  # The same, once it is part of a path.
    i64 arc_in
    i64 other_end  # These three hold at both ends of a path.
    i64 length
    i64 load


cdef struct Routes:
    Propagator base
    Arc* arcs  # Neither loops nor arcs of the depot.
    Place* places
    int arc_count
    int place_count
    i64 capacity
    i64 has_started  # Trailed.


cdef Notice notice_arc(State* s, Propagator* base, int k) noexcept nogil:
    cdef Routes* p = <Routes*>base
    cdef Place* tail = &p.places[p.arcs[k].tail]
    if tail.chosen == NONE and holds(s, p.arcs[k].used):
        assign(s, &tail.chosen, k)
    return SCHEDULE


cdef inline bint is_allowed(Routes* p, int k) noexcept nogil:
    """Whether an arc from the end of one path to the start of one may be used."""
    cdef Place* tail = &p.places[p.arcs[k].tail]
    cdef Place* head = &p.places[p.arcs[k].head]
    return tail.other_end != p.arcs[k].head and tail.load <= p.capacity - head.load


cdef inline bint joins_ends(Routes* p, int k) noexcept nogil:
    return p.places[p.arcs[k].tail].arc_out == NONE and p.places[p.arcs[k].head].arc_in == NONE


cdef bint forbid(State* s, Routes* p, int k) noexcept nogil:
    cdef Place* tail = &p.places[p.arcs[k].tail]
    cdef bint is_cycle = tail.other_end == p.arcs[k].head
    cdef i64* noted
    if s.explains:
        noted = new_note(s, 3)
        noted[0], noted[1] = k, tail.length
        noted[2] = NONE if is_cycle else p.places[p.arcs[k].head].length
    return enforce(s, negated(p.arcs[k].used))


cdef bint prune(State* s, Routes* p, int* arcs, int count) noexcept nogil:
    cdef int k
    s.work += count // 2
    for k in arcs[:count]:
        if joins_ends(p, k) and not is_allowed(p, k) and not is_false(s, p.arcs[k].used):
            if not forbid(s, p, k):
                return False
    return True


cdef bint join(State* s, Routes* p, int k) noexcept nogil:
    if not is_allowed(p, k):
        return forbid(s, p, k)
    cdef Place* tail = &p.places[p.arcs[k].tail]
    cdef Place* head = &p.places[p.arcs[k].head]
    cdef Place* first = &p.places[tail.other_end]
    cdef Place* last = &p.places[head.other_end]
    cdef i64 load = tail.load + head.load, length = tail.length + head.length + 1
    assign(s, &tail.arc_out, k)
    assign(s, &head.arc_in, k)
    assign(s, &first.other_end, last - p.places)
    assign(s, &last.other_end, first - p.places)
    assign(s, &first.load, load)
    assign(s, &last.load, load)
    assign(s, &first.length, length)
    assign(s, &last.length, length)
    return prune(s, p, last.arcs, last.leaving) and prune(
        s, p, first.arcs + first.leaving, first.entering
    )


cdef Outcome run_routes(State* s, Propagator* base) noexcept nogil:
    cdef Routes* p = <Routes*>base
    cdef int i, k
    if not p.has_started:
        assign(s, &p.has_started, True)
        for k in range(p.arc_count):
            notice_arc(s, base, k)
        for i in range(p.place_count):
            if not prune(s, p, p.places[i].arcs, p.places[i].leaving):
                return FAILED
    for i in range(p.place_count):
        k = p.places[i].chosen
        # A second arc into a node is left to its row.
        if k != NONE and joins_ends(p, k) and not join(s, p, k):
            return FAILED
    return RUN_AGAIN


cdef void explain_routes(State* s, Propagator* base, Atom atom, int hint) noexcept nogil:
    """The whole path for a cycle. For a load, the arcs on either side until it is too much."""
    cdef Routes* p = <Routes*>base
    cdef Arc* arc = &p.arcs[note(s, hint)[0]]
    cdef i64 behind = note(s, hint)[1], ahead = note(s, hint)[2]
    cdef bint is_cycle = ahead == NONE
    cdef Place* first = &p.places[arc.tail]
    cdef Place* last = &p.places[arc.head]
    cdef i64 room = 0 if is_cycle else p.capacity - first.demand - last.demand
    while (behind > 0) if is_cycle else (room >= 0):
        if behind > ahead:
            arc = &p.arcs[first.arc_in]
            first, behind = &p.places[arc.tail], behind - 1
            room -= first.demand
        else:
            arc = &p.arcs[last.arc_out]
            last, ahead = &p.places[arc.head], ahead - 1
            room -= last.demand
        need(s, arc.used)


cdef post_count(KernelStore store, literals, relation, bound):
    """Compare the number of true literals with a bound. ">=" is allowed too."""
    sign = -1 if relation == ">=" else 1
    if store.is_failed:
        return
    store.post((
        "linear",
        [sign if literal >= 0 else -sign for literal in literals],
        [max(literal, ~literal) for literal in literals],
        "<=" if relation == ">=" else relation,
        sign * (bound - sum([literal < 0 for literal in literals])),
        None,
    ))


cdef post_degrees(KernelStore store, tails, heads, literals, depot, demands, capacity):
    leaving, entering = [[] for _ in demands], [[] for _ in demands]
    required = set(range(len(demands))) - {depot}
    for tail, head, literal in zip(tails, heads, literals):
        if tail == head:
            required.discard(tail)
        elif max(demands[tail], demands[head]) > capacity and not store.is_failed:
            store.post(("clause", (~literal,)))
        if tail != depot or head != depot:
            leaving[tail].append(literal)
            entering[head].append(literal)
    for node in range(len(demands)):
        if node != depot:
            post_count(store, leaving[node], "==", 1)
            post_count(store, entering[node], "==", 1)
    if required:
        vehicles = max(1, -(-sum([demands[node] for node in required]) // max(capacity, 1)))
        post_count(store, leaving[depot], ">=", min(vehicles, len(demands)))
        post_count(store, entering[depot], ">=", min(vehicles, len(demands)))


def post_routes(KernelStore store, tails, heads, literals, int depot, demands, capacity):
    cdef int i, k, tail, head
    cdef int count = max(depot + 1, len(demands or ()), max(tails, default=0) + 1)
    count = max(count, max(heads, default=0) + 1)
    demands = [*(demands or ()), *[0] * (count - len(demands or ()))]
    demands[depot] = 0
    capacity = min(capacity or 0, sum(demands))
    if capacity > LIMIT:
        raise ModelError(f"the capacity {capacity} passes the limit of 2^62 - 1")
    post_degrees(store, tails, heads, literals, depot, demands, capacity)
    if store.is_failed:
        return
    cdef Arc* arcs = <Arc*>store.allocate(len(literals) * sizeof(Arc))
    cdef Place* places = <Place*>store.allocate(count * sizeof(Place))
    cdef int arc_count = 0
    for tail, head, literal in zip(tails, heads, literals):
        if tail != head and tail != depot and head != depot:
            arcs[arc_count] = Arc(store.literal(literal), tail, head)
            arc_count += 1
            places[tail].leaving += 1
            places[head].entering += 1
    for i in range(count):
        places[i].arcs = new_ints(store, places[i].leaving + places[i].entering)
        places[i].demand = places[i].load = min(demands[i], capacity + 1)
        places[i].chosen = places[i].arc_out = places[i].arc_in = NONE
        places[i].other_end, places[i].leaving, places[i].entering = i, 0, 0
    for k in range(arc_count):
        i = arcs[k].tail
        places[i].arcs[places[i].leaving] = k
        places[i].leaving += 1
    for k in range(arc_count):
        i = arcs[k].head
        places[i].arcs[places[i].leaving + places[i].entering] = k
        places[i].entering += 1

    cdef Routes* p = <Routes*>store.add_propagator(
        sizeof(Routes), run_routes, LINEAR, 1 + count // 4
    )
    p.base.notify, p.base.explain = notice_arc, explain_routes
    p.arcs, p.arc_count, p.places, p.place_count = arcs, arc_count, places, count
    p.capacity = capacity
    for k in range(arc_count):
        store.watch_atom(arcs[k].used, k)
