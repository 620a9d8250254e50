"""Domain consistency for all_different over any domains, in memory linear in the variables.

It is Régin's algorithm (1994) on a graph that is never stored: a variable points to the owners
of its values. A variable is *loose* if it can reach a value without an owner, and else *tight*.
Another propagator removes fixed values.
"""

from fdcore.kernel._base cimport INFINITY, i64, u64
from fdcore.kernel._reasons cimport is_failure, need_domain, new_note, note, past_has
from fdcore.kernel._state cimport (
    AT_FIXPOINT, COSTLY, ENTAILED, FAILED, NONE, ON_CHANGE, Atom, Outcome, Propagator, State, View,
)
from fdcore.kernel._store cimport KernelStore
from fdcore.kernel._views cimport has, is_fixed, min_of, next_value, remove, size_of
from fdcore.propagators.common._sorting cimport new_ints
from fdcore.propagators.common._throttle cimport Throttle, is_resting, new_throttle, reward


cdef enum:  # In `Node.component`, beside the index of a tight component's root.
    FIXED = -1
    AMPLE = -2  # It has so many values, or an excepted one, that it needs no mate.
    UNSEEN = -3
    OPEN = -4  # On the stack of Tarjan's algorithm.
    LOOSE = -5


cdef struct Node:
    i64 mate  # Kept between runs, as a start for the next matching.
    i64 cursor  # The next value to follow.
    int slot  # Where `owners` has its mate.
    int parent
    int component
    int number
    int least_number
    bint is_matched
    bint is_loose


cdef struct Matching:
    Propagator base
    Throttle throttle
    int count
    View* xs
    int excepted_count
    i64* excepted
    Node* nodes
    int slot_mask  # The owners of values, in a hash table with linear probing.
    int* owners
    int* stack
    int tight_count
    int* tight
    int tight_note  # The tight variables and their mates, once this run has noted them.


cdef inline int slot_of(Matching* p, i64 value) noexcept nogil:
    cdef int slot = (<u64>value * 0x9E3779B97F4A7C15ULL >> 33) & p.slot_mask
    while p.owners[slot] != NONE and p.nodes[p.owners[slot]].mate != value:
        slot = (slot + 1) & p.slot_mask
    return slot


cdef inline bint augment(State* s, Matching* p, int start) noexcept nogil:
    """Match one more variable. On failure, `tight` lists variables with too few values."""
    cdef int k = 0, i, slot, owner = 0
    cdef Node* node
    cdef i64 value
    p.tight[0], p.tight_count, p.nodes[start].number = start, 1, start
    while owner != NONE:
        if k == p.tight_count:
            return False
        i = p.tight[k]
        k += 1
        value = min_of(s, p.xs[i])
        while value != INFINITY:
            s.work += 1
            slot = slot_of(p, value)
            owner = p.owners[slot]
            if owner == NONE:
                break
            if p.nodes[owner].number != start:
                p.nodes[owner].number, p.nodes[owner].parent = start, i
                p.tight[p.tight_count] = owner
                p.tight_count += 1
            value = next_value(s, p.xs[i], value)
    while True:  # Each variable on the path hands its mate to the one before.
        node = &p.nodes[i]
        p.owners[slot] = i
        node.mate, value = value, node.mate
        node.slot, slot = slot, node.slot
        if i == start:
            return True
        i = node.parent


cdef inline void find_components(State* s, Matching* p, int i) noexcept nogil:
    """Tarjan's algorithm from one variable, without recursion. It lists the tight ones."""
    cdef int height = 0, visits = 0, owner, member
    cdef Node* node
    p.nodes[i].parent = NONE
    while i != NONE:
        node = &p.nodes[i]
        if node.component == UNSEEN:
            node.component, node.is_loose, node.cursor = OPEN, False, min_of(s, p.xs[i])
            node.number = node.least_number = visits
            visits += 1
            p.stack[height] = i
            height += 1
        if node.cursor != INFINITY and not node.is_loose:
            s.work += 1
            owner = p.owners[slot_of(p, node.cursor)]
            if owner == NONE or p.nodes[owner].component == LOOSE:
                node.is_loose = True
            elif p.nodes[owner].component == UNSEEN:
                p.nodes[owner].parent = i  # The same value is read again on the way back.
                i = owner
                continue
            elif p.nodes[owner].component == OPEN:
                node.least_number = min(node.least_number, p.nodes[owner].least_number)
                node.is_loose = p.nodes[owner].is_loose
            node.cursor = next_value(s, p.xs[i], node.cursor)
            continue
        member = NONE
        while node.least_number == node.number and member != i:
            height -= 1
            member = p.stack[height]
            p.nodes[member].component = LOOSE if node.is_loose else i
            if not node.is_loose:
                p.tight[p.tight_count] = member
                p.tight_count += 1
        i = node.parent


cdef inline void note_tight(State* s, Matching* p, int place) noexcept nogil:
    """The hint leads to a place in the list of tight variables, which is noted once a run."""
    cdef i64* noted
    cdef int k
    if p.tight_note == NONE:
        noted = new_note(s, 1 + 2 * p.tight_count)
        noted[0], p.tight_note = p.tight_count, s.hint
        for k in range(p.tight_count):
            noted[1 + 2 * k], noted[2 + 2 * k] = p.tight[k], p.nodes[p.tight[k]].mate
    noted = new_note(s, 2)
    noted[0], noted[1] = p.tight_note, place


cdef inline bint remove_tight_values(State* s, Matching* p, int i) noexcept nogil:
    cdef Node* owner
    cdef int k
    s.work += p.tight_count // 4
    for k in range(p.tight_count):
        owner = &p.nodes[p.tight[k]]
        if owner.component != p.nodes[i].component and has(s, p.xs[i], owner.mate):
            reward(&p.throttle)
            if s.explains:
                note_tight(s, p, k)
            if not remove(s, p.xs[i], owner.mate):
                return False
    return True


cdef inline bint is_ample(State* s, Matching* p, int i, int unfixed) noexcept nogil:
    cdef int k
    for k in range(p.excepted_count):
        if has(s, p.xs[i], p.excepted[k]):
            return True
    return size_of(s, p.xs[i]) >= unfixed


cdef inline Outcome run_matching(State* s, Propagator* base) noexcept nogil:
    cdef Matching* p = <Matching*>base
    cdef Node* node
    cdef int i, unfixed = 0
    if is_resting(&p.throttle):
        return AT_FIXPOINT
    s.work += p.count
    for i in range(p.count):
        unfixed += not is_fixed(s, p.xs[i])
    if unfixed < 3:
        return ENTAILED  # Removing fixed values does the rest.
    for i in range(p.slot_mask + 1):
        p.owners[i] = NONE
    p.tight_note = NONE
    for i in range(p.count):
        node = &p.nodes[i]
        node.number, node.is_matched = NONE, False
        if is_fixed(s, p.xs[i]):
            node.component = FIXED
        elif is_ample(s, p, i, unfixed):
            node.component = AMPLE
        else:
            node.component = UNSEEN
            node.slot = slot_of(p, node.mate)
            if p.owners[node.slot] == NONE and has(s, p.xs[i], node.mate):
                p.owners[node.slot], node.is_matched = i, True
    for i in range(p.count):
        if p.nodes[i].component == UNSEEN and not p.nodes[i].is_matched and not augment(s, p, i):
            reward(&p.throttle)
            if s.explains:
                note_tight(s, p, 0)
            return FAILED
    p.tight_count = 0
    for i in range(p.count):
        if p.nodes[i].component == UNSEEN:
            find_components(s, p, i)
    for i in range(p.count):
        if p.nodes[i].component != FIXED and not remove_tight_values(s, p, i):
            return FAILED
    return AT_FIXPOINT


cdef inline void explain_matching(State* s, Propagator* base, Atom atom, int hint) noexcept nogil:
    """Name the domains of the least Hall set that holds the owner of the removed value."""
    cdef Matching* p = <Matching*>base
    cdef i64* pairs = note(s, note(s, hint)[0]) + 1
    cdef int count = (pairs - 1)[0], done = 0, reached = 1, k
    cdef int* places = p.stack  # Those that were reached come first.
    cdef View x
    for k in range(count):
        places[k] = k
    k = note(s, hint)[1]
    places[0], places[k] = k, 0
    if is_failure(atom):
        reached = count
    while done < reached:
        x = p.xs[pairs[2 * places[done]]]
        need_domain(s, x)
        for k in range(reached, count):
            if past_has(s, x, pairs[2 * places[k] + 1]):
                places[k], places[reached] = places[reached], places[k]
                reached += 1
        done += 1


cdef inline int post_matching(
    KernelStore store, View* xs, int count, excepted, int credit
) except -1:
    cdef Matching* p = <Matching*>store.add_propagator(sizeof(Matching), run_matching, COSTLY, 1)
    p.base.explain = explain_matching
    p.throttle = new_throttle(credit, <i64>count * count // 4)
    p.count, p.xs = count, xs
    p.excepted_count, p.excepted = len(excepted), store.integers(excepted)
    p.nodes = <Node*>store.allocate(count * sizeof(Node))
    p.slot_mask = 1
    while p.slot_mask < 2 * count:
        p.slot_mask = 2 * p.slot_mask + 1
    p.owners = new_ints(store, p.slot_mask + 1)
    p.stack, p.tight = new_ints(store, count), new_ints(store, count)
    return store.watch_all(xs, count, ON_CHANGE)
